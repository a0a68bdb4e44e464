"""Any text as LaTeX that pdflatex sets without a package, and an estimate of its width."""

import functools
import re
import unicodedata
from typing import NamedTuple

from ava.report.labels import Labels


class Atom(NamedTuple):
    """LaTeX that no line break may split, and its width in ems."""

    source: str
    width: float


Text = list[Atom]
SPACE = Atom(" ", 0.34)

# Computer Modern's widths, with room for kerning. The usual fonts of journals are no wider.
_WIDTHS = {
    character: width
    for characters, width in {
        "il.,:;![]": 0.29,
        "fj- ": 0.36,
        "Irst()": 0.4,
        "cez": 0.45,
        "ago0123456789?/*": 0.51,
        "dhknquvxyJS": 0.56,
        "bp": 0.59,
        "EFLPZ": 0.69,
        "wABCHNRTUVXY": 0.75,
        "DGKOQ+=@": 0.79,
        "m": 0.84,
        "MW": 1.03,
    }.items()
    for character in characters
}
_COMMANDS = {
    character: Atom(source, width)
    for width, sources in {
        0.51: {"$": r"$\$$", "\\": r"$\backslash$", "{": r"$\{$", "}": r"$\}$", "|": "$|$"}
        | {"'": r"{\textquotesingle}", "`": r"{\textasciigrave}", "–": "{--}", "·": r"$\cdot$"}
        | {"‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "¹": "$^1$", "²": "$^2$", "³": "$^3$"}
        | {"⌈": r"$\lceil$", "⌉": r"$\rceil$", "⌊": r"$\lfloor$", "⌋": r"$\rfloor$"}
        | {"*": "{*}", "ß": r"{\ss}", "ø": r"{\o}", "ł": r"{\l}", "ı": r"{\i}", "°": r"$^\circ$"},
        0.29: {"[": "{[}"},  # after \\ it would open an argument, as * would
        0.62: {'"': r"\texttt{\char34}", "~": r"{\textasciitilde}", "^": r"{\textasciicircum}"},
        0.79: {"_": r"\_", "&": r"\&", "<": "$<$", ">": "$>$", "−": "$-$", "×": r"$\times$"}
        | {"≤": r"$\le$", "≥": r"$\ge$", "≈": r"$\approx$", "≠": r"$\ne$", "±": r"$\pm$"}
        | {"æ": r"{\ae}", "œ": r"{\oe}", "Ø": r"{\O}", "Ł": r"{\L}", "÷": r"$\div$"},
        0.84: {"%": r"\%", "#": r"\#"},
        1.03: {"—": "{---}", "→": r"$\to$", "∞": r"$\infty$", "Æ": r"{\AE}", "Œ": r"{\OE}"},
        1.35: {"…": r"{\dots}"},
    }.items()
    for character, source in sources.items()
}
_UNDERSCORE = _COMMANDS["_"]
# The other Greek letters look like Latin ones, so they get stand-ins.
_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρσςτυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho "
            "sigma varsigma tau upsilon varphi chi psi omega "
            "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
        ),
        strict=True,
    )
)
# The combining marks that have a command in both of LaTeX's usual font encodings.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escaped(text: str, labels: Labels | None = None) -> Text:
    r"""Different texts look different. A character that pdflatex lacks shows its code point.

    >>> print(source(escaped("a_b--é 中")))
    a\_b-{}-{\'{e}} $\langle$U+4E2D$\rangle$
    """
    atoms: Text = []
    for piece, is_math in labels.pieces(text) if labels else [(text, False)]:
        atoms += [_formula(piece)] if is_math else map(_character, piece)
    for place, atom in enumerate(atoms):
        # TeX would drop these spaces.
        if atom == SPACE and (place in (0, len(atoms) - 1) or atoms[place - 1] == SPACE):
            atoms[place] = Atom(r"{\textvisiblespace}", 0.56)
    return atoms


@functools.lru_cache(maxsize=4096)
def _character(character: str) -> Atom:
    if character == " ":
        return SPACE
    if character in _COMMANDS:
        return _COMMANDS[character]
    if character in _WIDTHS:
        return Atom(character, _WIDTHS[character])
    if character in _GREEK:
        return Atom(f"$\\{_GREEK[character]}$", 0.84 if character.isupper() else 0.69)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    is_accented = letter.isascii() and letter.isalpha() and len(marks) == 1
    if is_accented and marks[0] in _ACCENTS and unicodedata.is_normalized("NFC", character):
        base = f"\\{letter}" if letter in "ij" else letter
        return Atom(f"{{\\{_ACCENTS[marks[0]]}{{{base}}}}}", _WIDTHS[letter])
    code = f"U+{ord(character):04X}"
    return Atom(rf"$\langle${code}$\rangle$", 0.8 + sum(_WIDTHS[digit] for digit in code))


@functools.lru_cache(maxsize=256)
def _formula(formula: str) -> Atom:
    from matplotlib.font_manager import FontProperties  # slow to import
    from matplotlib.mathtext import MathTextParser

    font = FontProperties(size=100, math_fontfamily="cm")
    points = MathTextParser("path").parse(f"${formula}$", dpi=72, prop=font).width

    def as_text(match: re.Match[str]) -> str:
        return rf"\mbox{{{source(list(map(_character, match[1] or match[0])))}}}"

    # matplotlib takes these in a formula, and plain LaTeX does not.
    safe = re.sub(r"\\text\{([^}]*)\}|[^ -~]|(?<!\\)&", as_text, formula)
    return Atom(f"${safe}$", 1.2 * points / 100 + 4 * safe.count("U+"))


def source(text: Text) -> str:
    # Two hyphens or two commas would merge into another character.
    return "".join(
        atom.source + "{}" * (atom.source in "-," and atom == following)
        for atom, following in zip(text, [*text[1:], None], strict=False)
    )


def width(text: Text) -> float:
    return sum(atom.width for atom in text)


def unbreakable_width(text: Text) -> float:
    """The width of its longest word, where an underscore ends a word too."""
    return max(width(part) for word in _split(text, SPACE) for part in _split(word, _UNDERSCORE))


def _split(text: Text, end: Atom) -> list[Text]:
    """A space is left out, and any other `end` stays with its part."""
    parts: list[Text] = [[]]
    for atom in text:
        if atom != SPACE:
            parts[-1].append(atom)
        if atom == end:
            parts.append([])
    return parts


def wrapped(text: Text, room: float) -> list[Text]:
    """Lines of at most `room` ems, broken at spaces, else after underscores, else anywhere."""
    room += 1e-9
    if width(text) <= room:
        return [text]
    lines: list[Text] = [[]]

    def put(part: Text, glue: Text) -> None:
        if lines[-1] and width([*lines[-1], *glue, *part]) > room:
            lines.append([])
        lines[-1] += [*glue, *part] if lines[-1] else part

    for word in _split(text, SPACE):
        glue = [SPACE]
        for part in [word] if width(word) <= room else _split(word, _UNDERSCORE):
            for piece in [part] if width(part) <= room else ([atom] for atom in part):
                put(piece, glue)
                glue = []
    return lines
