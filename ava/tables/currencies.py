"""The marks of currencies that stand before or after an amount, as patterns for Arrow.

They are listed, since other letters may change the amount, as in 5k or 2 MIO.
"""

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
    "FCFA Kr Nkr Dkr Skr SFr Kc zl kn lei Lei din [Ee]uros? S/ đ р руб грн лв дин 円 元 원 บาท "
    r"د\.إ ر\.س ج\.م"
)
_COUNTRY = "(?:US|CA|AU|NZ|HK|SG|MX|Mex|NT|TW|CN|JP|AR|CL|COL?|RD|TT|EC|GH|[ACEJNRSU])"

GAP = "[ \u00a0\u202f\u2009]"
# A number with one of these is always an amount.
SIGN = (
    rf"(?:{_COUNTRY}?\p{{Sc}}(?:{GAP}?{_COUNTRY})?|"
    r"USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|BRL|kr\.?|zł|Kč|Fr\.?)"
)
# With one of these, a whole number may be a name: RM101, TOP10, R2.
WORD = rf"(?:(?:{'|'.join(f'{_ISO_CODES} {_ABBREVIATIONS}'.split())})\.?|R)"
# Where these are spent, 200.000 is often two hundred thousand.
GROUPED_BY_POINTS = "Rp|IDR|₫|đ|VND|CL|CO|AR[S$]|PYG|Gs|UYU|HUF|Ft|ISK|TL|TRY|[Ll]ei|RON|RSD|din|kn"
