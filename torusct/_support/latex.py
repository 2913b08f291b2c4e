"""Tables for LaTeX, in booktabs' style and in ASCII, so that pdflatex takes them.

What an author writes between dollars is mathematics, here and in a figure's title. Everything else is text.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath

GREEK = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
GREEK += " upsilon varphi chi psi omega Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega"
NAMED = dict(zip("αβγδεζηθικλμνξοπρςστυφχψωΓΔΘΛΠΣΦΨΩ", GREEK.split(), strict=True))
NAMED |= {"±": "pm", "×": "times", "·": "cdot", "≤": "le", "≥": "ge", "≈": "approx", "→": "to", "∞": "infty"}
# These signs exist only in LaTeX's mathematics.
MATHEMATICAL = {sign: "\\" + name for sign, name in NAMED.items()} | {"ο": "o", "−": "-", "°": r"^\circ"}
MATHEMATICAL |= {sign: f"^{digit}" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
MATHEMATICAL |= {sign: f"_{digit}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
SYMBOLS = {
    **{sign: f"${formula}$" for sign, formula in MATHEMATICAL.items()},
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "⁻": "$^-$", "\n": " "},
    **{"∞": r"$^\infty$", "–": "--", "…": r"\dots{}", "<": "$<$", ">": "$>$", "|": "$|$", "`": ""},
}
ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030a": "r"}
PIECE = re.compile(
    r"""(?P<fence>`+).+?(?P=fence) | \\\$                   # Markdown's code and its escaped dollar are text.
    | (?: (?<!\w) | (?=\$[\\^_][^\s$]*\$) )                 # A formula begins a word, or continues one as in L$^2$.
      \$ (?P<formula> (?!\s) (?:\\.|[^\\$])+ (?<!\s) ) \$   # No space stands just inside its dollar signs.
      (?! \S*\.[A-Za-z] | (?<![A-Za-z]\$)\d )               # Its word is no file's name, and no price as in $5-$10.""",
    re.VERBOSE,
)


def _pieces(text: str) -> Iterator[tuple[str, str]]:
    """Each stretch of text with the formula that follows it, which may be empty."""
    start = 0
    for found in PIECE.finditer(text):
        if not found["fence"]:
            yield text[start : found.start()] + ("" if found["formula"] else "$"), found["formula"] or ""
            start = found.end()
    yield text[start:], ""


def _spellings(values: Iterable[object]) -> Iterator[str]:
    """How a caption may quote these values. It may call a file by its name or its stem."""
    for value in values:
        if isinstance(value, list | tuple):
            yield from _spellings(value)
        elif isinstance(value, str | PurePath):
            yield from (str(value), repr(str(value))[1:-1], PurePath(value).name, PurePath(value).stem)


def protected(text: str, values: Iterable[object]) -> str:
    """Markdown in which no dollar within one of the users' `values` begins or ends a formula."""
    risky = sorted({one for one in _spellings(values) if "$" in one}, key=len, reverse=True)
    if not risky:
        return text
    pattern = "|".join([r"(?P<fence>`+).+?(?P=fence)", *map(re.escape, risky)])
    return re.sub(pattern, lambda found: found[0] if found["fence"] else found[0].replace("$", r"\$"), text)


def without_bars(text: str) -> str:
    """Markdown for a table's cell, which a bar would end. In a formula, an escaped bar would be that of a norm."""

    def named(found: re.Match[str]) -> str:
        return found[0].replace(r"\|", r"\Vert{}").replace("|", r"\vert{}") if found["formula"] else found[0]

    return re.sub(r"(?<!\\)\|", r"\\|", PIECE.sub(named, text))


def _sign(sign: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{letter}}}"
    return SYMBOLS.get(sign, sign if " " <= sign <= "~" else "?")


def escaped(text: object) -> str:
    """LaTeX in which every sign is text."""
    return "".join(map(_sign, str(text)))


def _formula(formula: str) -> str:
    formula = re.sub(r"(?<!\\)[%#]", r"\\\g<0>", formula)
    spelled = (f"{MATHEMATICAL[sign]} " if sign in MATHEMATICAL else sign for sign in formula)
    return f"${''.join(spelled).encode('ascii', 'replace').decode()}$"


def typeset(text: object) -> str:
    """LaTeX in which the formulas stay mathematics."""
    return "".join(escaped(words) + (formula and _formula(formula)) for words, formula in _pieces(str(text)))


def _drawable(formula: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${formula}$")
    except ValueError:
        return False
    return True


def for_matplotlib(text: str, values: Iterable[object] = ()) -> str:
    """A title whose formulas matplotlib draws. One that it cannot draw stays text, and so do the users' `values`."""
    parts = []
    for words, formula in _pieces(protected(text, values)):
        parts.append(words.replace("$", r"\$"))
        if formula:
            parts.append(f"${formula}$" if _drawable(formula) else rf"\${formula}\$")
    return "".join(parts)


def tabular(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = (" & ".join(map(typeset, row)) + r" \\" for row in [header, *rows])
    # LaTeX would read a bracket or a star that begins a row as an option of the row before.
    head, *body = (re.sub(r"^[\[*]", r"{}\g<0>", line) for line in lines)
    begin = rf"\begin{{tabular}}{{{'l' * len(header)}}}"
    return "\n".join([begin, r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"])


def table(name: str, caption: str, tabulars: Sequence[str], parameters: str = "") -> str:
    lines = [r"% Needs \usepackage{booktabs}.", *([f"% Made with {escaped(parameters)}."] if parameters else [])]
    lines += [r"\begin{table}", r"\centering\footnotesize\setlength{\tabcolsep}{4pt}"]
    lines += [rf"\caption{{{typeset(caption)}}}", rf"\label{{tab:{name}}}", "\n\n\\medskip\n".join(tabulars)]
    return "\n".join([*lines, r"\end{table}", ""])
