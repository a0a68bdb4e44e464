"""What a name says about being a total. The numbers beside it have the last word."""

import enum
import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ava.tables.table import as_mask, fold

_TOTAL = (
    "(?:row|col|column)[ _](?:total|sum)s?|"
    "total|totals|totale|totali|totales|totais|totaux|totaal|totalt|sum|sums|summe|somme|somma|"
    "suma|soma|summa|gesamt|insgesamt|ergebnis|razem|ogółem|łącznie|celkem|součet|spolu|összesen|"
    "yhteensä|i alt|toplam|ukupno|jumlah|tổng|tổng cộng|итого|итог|всего|сумма|разом|усього|"
    'σύνολο|σ|∑|المجموع|الإجمالي|סה"כ|कुल|รวม|合計|合计|总计|總計|総計|汇总|集計|計|합계|총계'
)
_GRAND_TOTAL = (
    "grand total|sub-?total|gesamtergebnis|gesamtsumme|zwischensumme|total général|sous-total|"
    "total general|total geral|totale complessivo|eindtotaal|totalsumma|suma końcowa|"
    "celkový součet|genel toplam|общий итог|총합계|小计|小計"
)
_VAGUE = (
    "all|alle|alles|tous|tout|toutes|todo|todos|todas|tutti|tutto|wszystkie|все|全部|全体|전체|"
    r"overall|margin|margins|\(all\)|average|avg|mean|mittelwert|moyenne|promedio|среднее|平均"
)
_BEFORE_SUBJECT = re.compile(rf"(?:{_GRAND_TOTAL}|{_TOTAL})(?: (?:for|of|für|de))?[\W_]+(.+)")
_AFTER_SUBJECT = re.compile(rf"(.+?)[\W_]+(?:{_GRAND_TOTAL}|{_TOTAL})\W*")
_ANY_WORD = rf"(?:^|[^\pL])(?:{_GRAND_TOTAL}|{_TOTAL}|{_VAGUE})(?:$|[^\pL])"
PEERS_SEEN = 200


class Hint(enum.IntEnum):
    """How strongly a name suggests a total."""

    NONE = 0
    PARTLY = 1  # "Total Recall", "rice Total"
    VAGUE = 2  # "All", "Average"
    TOTAL = 3  # "Total", "Summe"
    FOOTER = 4  # "Total: Account"
    GRAND = 5  # "Grand Total", "Subtotal"


def hint_of(name: str) -> Hint:
    """What this name suggests.

    >>> [hint_of(name).name for name in ("Total: Search", "SUMME:", "All", "Total Recall", "tea")]
    ['FOOTER', 'TOTAL', 'VAGUE', 'PARTLY', 'NONE']
    """
    plain = _plain(name).strip(":*=_ ")
    for hint, pattern in (
        (Hint.GRAND, _GRAND_TOTAL),
        (Hint.FOOTER, rf"(?:{_GRAND_TOTAL}|{_TOTAL})(?::| [-–—] ).+"),
        (Hint.TOTAL, _TOTAL),
        (Hint.VAGUE, _VAGUE),
    ):
        if re.fullmatch(pattern, plain):
            return hint
    return Hint.PARTLY if subject_of(name) else Hint.NONE


def subject_of(name: str) -> str:
    """What a label such as "rice Total" would be the total of, folded; "" for any other name."""
    found = _BEFORE_SUBJECT.fullmatch(_plain(name)) or _AFTER_SUBJECT.fullmatch(_plain(name))
    return fold(found[1]) if found else ""


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).lower().split())


def hints_among(names: pa.Array) -> dict[int, Hint]:
    """The places of the names that suggest a total. It takes one quick pass over the others."""
    has_word = as_mask(pc.match_substring_regex(names, _ANY_WORD, ignore_case=True))
    hints = {k: hint_of(names[k].as_py()) for k in np.flatnonzero(has_word).tolist()}
    return {k: hint for k, hint in hints.items() if hint}


def is_like_its_peers(name: str, others: Sequence[str]) -> bool:
    """Whether the name is one of a series with the others, which a total's name would not be.

    >>> is_like_its_peers("sku 12", ["sku 7"]), is_like_its_peers("Alles", ["sku 7"])
    (True, False)
    """
    patterns = [_pattern(other) for other in others[:PEERS_SEEN]]
    return 2 * patterns.count(_pattern(name)) >= max(len(patterns), 1)


def _pattern(name: str) -> str:
    """The name with a mark for each number, and for a single letter at its end."""
    return re.sub(r"\d+|(?<![^\W_])[A-Za-z]$", lambda x: "0" if x[0].isdigit() else "a", name)
