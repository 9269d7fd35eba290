"""Text, numbers and tables in LaTeX. They need no package but booktabs."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from vlcnoma.model.symbols import Symbol

PLAIN_DIGITS = 4  # Significant digits of a result that has no interval,
_MOST_DIGITS = 6  # and at most, of one that has.
_TEXT = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",  # After the end of a row, this and * would be read as its options.
    "*": "{*}",
}
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_MATH = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", _GREEK.split(), strict=True))
_MATH |= {"ℓ": "ell", "µ": "mu", "√": "surd", "≤": "le", "≥": "ge", "≈": "approx", "∞": "infty"}
_MATH |= {"→": "to", "×": "times", "·": "cdot", "±": "pm", "…": "ldots"}
_MATH = {char: f"\\{name}" for char, name in _MATH.items()} | {"°": r"^\circ", "−": "-"}
_MATH |= {char: f"^{digit}" for digit, char in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_MATH |= {char: f"_{digit}" for digit, char in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_LETTER = re.compile("(.)(\u0304?)")  # A character, and the bar over it, as φ̄ has.


def _math(letter: re.Match[str]) -> str:
    command = _MATH.get(letter[1], letter[1])
    return rf"\bar{{{command}}}" if letter[2] else command


def escape(text: str) -> str:
    """LaTeX that prints this text as it is, on one line."""

    def typeset(letter: re.Match[str]) -> str:
        return f"${_math(letter)}$" if letter[1] in _MATH else _TEXT.get(letter[1], letter[1])

    text = "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))
    return re.sub(r"([-',])(?=\1)", r"\1{}", _LETTER.sub(typeset, text))  # -- is a ligature.


def symbol(given: Symbol) -> str:
    letter, below = " ".join(map(_math, _LETTER.finditer(given.letter))), given.subscript
    if below in _MATH:
        return f"${letter}_{{{_MATH[below]}}}$"
    return rf"${letter}_{{\mbox{{\scriptsize {escape(below)}}}}}$" if below else f"${letter}$"


def number(value: float) -> str:
    """A number that was typed, with all its digits."""
    return _typeset(f"{value:.10g}") if not math.isnan(value) else "--"


def estimate(value: float, margin: float) -> str:
    """A result, to the first digit of `margin`, which is how far off it may be.

    3.4312 ± 0.023 gives 3.43. A value that lies below that digit, as an outage that was never
    seen does, is given as a bound: 0 ± 0.0031 gives < 0.0031.
    """
    if not math.isfinite(value) or value == margin == 0:
        return number(value + 0.0)
    if not 0 < margin < math.inf:
        return _significant(value, 1 if margin else PLAIN_DIGITS)
    digits = _exponent(value) - _exponent(margin) + 1 if value else 0
    if digits < 1 and value >= 0:
        step = 10.0 ** (_exponent(value + margin) - 1) or margin
        return "${<}" + _significant(math.ceil((value + margin) / step) * step, 2)[1:]
    digits = min(max(digits, 1), _MOST_DIGITS)
    rounded = float(f"{value:.{digits - 1}e}")
    return _significant(rounded, digits + _exponent(rounded) - _exponent(value))  # 9.996 is 10.00.


def _exponent(value: float) -> int:
    return int(f"{value:.12e}".partition("e")[2])


def _significant(value: float, digits: int) -> str:
    text = f"{value:.{digits - 1}e}"
    exponent = int(text.partition("e")[2])
    return _typeset(f"{value:.{digits - 1 - exponent}f}" if -3 <= exponent < digits else text)


def _typeset(text: str) -> str:
    mantissa, _, exponent = text.replace("inf", r"\infty").partition("e")
    return rf"${mantissa} \times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"


def tabular(
    columns: str, headings: Sequence[str], rows: Iterable[Sequence[str]], notes: Iterable[str] = ()
) -> str:
    """A booktabs table of cells that are LaTeX already. `notes` are plain text, for comments."""

    def line(cells: Sequence[str]) -> str:
        return f"  {' & '.join(cells)} \\\\"

    comments = ["% " + "".join(c if c.isprintable() else " " for c in note) for note in notes]
    start = [rf"\begin{{tabular}}{{{columns}}}", r"  \toprule", line(headings), r"  \midrule"]
    return "\n".join([*comments, *start, *map(line, rows), r"  \bottomrule", r"\end{tabular}"])
