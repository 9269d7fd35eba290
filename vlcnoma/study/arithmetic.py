"""Read the arithmetic that papers print, such as 3600*20, 10^(-21) or pi/3. Nothing is run as code.

    sum     = product, then any number of + or − product
    product = signed, then any number of * or / signed
    signed  = + or − signed, or power
    power   = atom, then perhaps ^ signed
    atom    = number, pi, (sum), or sqrt(sum)

Results are exact fractions, so that 0.1 + 0.2 is the very number that 0.3 is.
"""

import math
import re
from fractions import Fraction

UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
DEGREES_PER_RADIAN = Fraction(180 / math.pi)
_PI = 180 / DEGREES_PER_RADIAN  # So that pi/3 rad is exactly 60°.
_PI_NAME = r"(?:pi|PI|Pi|π)(?![a-zA-Z])"
_MOST_BITS = 10**4  # In a power, so that 9^9^9 is refused at once.


class NotArithmetic(ValueError):
    """The text does not begin with a number or an expression."""


def leading_number(text: str) -> tuple[Fraction, str]:
    """The value of the expression that begins the text, and the rest, which may be a unit."""
    parser = _Parser(text)
    try:
        return parser.sum(), parser.rest.strip()
    except ZeroDivisionError:
        raise ValueError("divides by zero") from None
    except OverflowError:
        raise ValueError("is too large") from None


class _Parser:
    def __init__(self, text: str) -> None:
        self.rest = text

    def take(self, pattern: str) -> str:
        """The next symbol if it matches, which is then used up; else an empty string."""
        match = re.match(rf"\s*({pattern})", self.rest, re.ASCII)
        if not match:
            return ""
        self.rest = self.rest[match.end() :]
        return match[1]

    def sum(self) -> Fraction:
        value = self.product()
        while sign := self.take("[-+]"):
            value += self.product() * (1 if sign == "+" else -1)
        return value

    def product(self) -> Fraction:
        value = self.signed()
        while operator := self.take("[*/]"):
            value = value * self.signed() if operator == "*" else value / self.signed()
        return value

    def signed(self) -> Fraction:
        sign = -1 if self.take("[-+]") == "-" else 1
        base = self.atom()
        return sign * (_power(base, self.signed()) if self.take(r"\^|\*\*") else base)

    def atom(self) -> Fraction:
        if digits := self.take(UNSIGNED):
            return Fraction(digits) * (_PI if self.take(_PI_NAME) else 1)
        if self.take(_PI_NAME):
            return _PI
        if self.take("sqrt|√"):
            return _power(self.atom(), Fraction(1, 2))
        if self.take("[({]"):
            value = self.sum()
            if self.take("[)}]"):
                return value
        raise NotArithmetic


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if abs(exponent) * max(base.numerator.bit_length(), base.denominator.bit_length()) > _MOST_BITS:
        raise ValueError("has too large an exponent")
    if exponent.denominator == 1:
        return base ** int(exponent)
    if base < 0:
        raise ValueError("takes a root of a negative number")
    return Fraction(repr(float(base) ** float(exponent)))
