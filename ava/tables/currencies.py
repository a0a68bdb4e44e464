"""The marks of currencies that stand before or after an amount.

They are listed, since other letters may change the amount, as in 5k or 2 MIO.
"""

import re

import pyarrow as pa
import pyarrow.compute as pc

_ISO_CODES = (
    "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP "
    "BYN BZD CAD CDF CHF CLP CNH CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD GBP "
    "GEL GHS GIP GMD GNF GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS "
    "KHR KMF KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK "
    "MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR "
    "SBD SCR SDG SEK SGD SLE SOS SRD SSP SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD "
    "UYU UZS VES VND VUV WST XAF XCD XOF XPF YER ZAR ZMW"
)
_ABBREVIATIONS = (
    "RM RMB NTD NIS Rp Rs RS rs Re Tk TL Ft Php KSh Ksh TSh USh Bs Gs Dh Dhs DH SR QR KD LE CFA "
    "FCFA Kr Nkr Dkr Skr SFr Kc zl kn lei Lei din R S/ đ р руб грн лв дин 円 元 원 บาท "
    "euro euros Euro Euros"
)
_COUNTRY = "(?:US|CA|AU|NZ|HK|SG|MX|Mex|NT|TW|CN|JP|AR|CL|COL?|RD|TT|EC|GH|[ACEJNRSU])"

GAP = "[ \u00a0\u202f\u2009]"
# A number with one of these is always an amount.
SIGN = (
    rf"(?:{_COUNTRY}?\p{{Sc}}(?:{GAP}?{_COUNTRY})?|"
    r"USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL|kr\.?|zł|Kč|Fr\.?)"
)
# With one of these, a whole number may be a name: RM101, TOP10, R2.
WORDS = frozenset(f"{_ISO_CODES} {_ABBREVIATIONS}".split())
# Where these are spent, 200.000 is often two hundred thousand.
GROUPED_BY_POINTS = "Rp|IDR|₫|đ|VND|CL|CO|AR[S$]|PYG|Gs|UYU|HUF|Ft|ISK|TL|TRY|[Ll]ei|RON|RSD|din|kn"


def marks_in(text: pa.Array) -> list[str]:
    """What the cells hold besides their numbers, each once.

    >>> marks_in(pa.array(["Rs.1,200/-", "-3e2", "(4 €)", None]))
    ['Rs', '€']
    """
    number = r"\d[eE][-+]?\d|/-|[-+\d.,()%'’ \x{a0}\x{2009}\x{200e}\x{200f}\x{202f}−–]"
    return list(filter(None, pc.replace_substring_regex(text, number, "").unique().to_pylist()))


def words_in(text: pa.Array) -> str:
    """A pattern for the `WORDS` in these cells, or "". One for all of them compiles slowly."""
    words = WORDS.intersection(mark.strip("$") for mark in marks_in(text))
    return "|".join(rf"{re.escape(word)}\.?" for word in sorted(words, key=len, reverse=True))
