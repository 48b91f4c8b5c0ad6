"""Parses numbers as people write them: 1,234.5, 1.234,5, 1 234, 20%, € 5, (5) and 5-."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from greenloop.network.faults import shown
from greenloop.sheets.files.cells import CellError

# Excel saves TRUE and FALSE to CSV in its user's language.
_BOOLEANS = {
    **dict.fromkeys(
        ("true", "yes", "y", "1", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "prawda"), True
    ),
    **dict.fromkeys(("false", "no", "n", "0", "falsch", "faux", "falso", "onwaar", "fałsz"), False),
}
_PLAIN = re.compile(r"-?[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
"""Matches a number that has only one reading, and that `float` can parse."""
_CURRENCY = re.compile(r"^([-+(]?)\s*[$€£¥₹]\s*|\s*[$€£¥₹](?=\)?$)")
_ACCOUNTING_ZERO = re.compile(r"[$€£¥₹]\s*-|-\s*[$€£¥₹]")
_THREE_DIGITS = re.compile(r"[.,][0-9]{3}(?![0-9])")
_NEGATIVE = re.compile(r"\((.+)\)|(.+)-")
_SIGNED = re.compile(r"(?P<sign>[-+]?)\s*(?P<digits>[0-9.,].*?)\s*(?P<percent>%?)")


def _form(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{other}\s'\u2019])(?:[0-9]{{3}}(?P=gap))*[0-9]{{3}}"
    in_lakhs = rf"[1-9][0-9]?(?:[{other}][0-9]{{2}})+[{other}][0-9]{{3}}"
    fraction = rf"(?:[{mark}][0-9]*)?"
    bare = rf"(?=[{mark}]?[0-9])[0-9]*{fraction}(?:[eE][-+]?[0-9]{{1,3}})?"
    return re.compile(rf"{bare}|(?:{grouped}|{in_lakhs}){fraction}")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


@dataclass(frozen=True)
class Notation:
    """What is known of a file's decimal mark. It matters only to a number such as 1,234."""

    marks: frozenset[str]
    comma_separated: bool = False

    def number(self, text: str) -> float:
        """Parse a number. Raises CellError if it is none, or depends on a decimal mark that is unknown."""
        if _PLAIN.fullmatch(text):
            return int_if_exact(float(text))
        if _ACCOUNTING_ZERO.fullmatch(text):
            return 0
        values = _readings(text)
        if not values:
            raise CellError("wrong_type", f"{shown(text)} must be a number.")
        return int_if_exact(values[self._mark(text, values)])

    def _mark(self, text: str, values: dict[str, float]) -> str:
        if len(set(values.values())) == 1:
            return next(iter(values))
        if len(self.marks) == 1:
            return next(iter(self.marks))
        if self.comma_separated and not self.marks and "," not in text:
            return "."
        small, large = sorted(values.values(), key=abs)
        cause = "the file uses both decimal marks" if self.marks else "no other number shows the decimal mark"
        raise CellError(
            "ambiguous_number",
            f"{shown(text)} may be about {small:.0f} or {large:g}, and {cause}. "
            "Write it with no thousands separator, or with a fourth decimal.",
        )


def decimal_marks(texts: Iterable[str]) -> frozenset[str]:
    """The decimal marks that these texts prove: those of the numbers that have only one reading."""
    marks: set[str] = set()
    for text in (text.strip() for text in texts if "," in text or "." in text):
        values = "." if _PLAIN.fullmatch(text) else _readings(text)
        marks.update(values if len(values) == 1 else ())
    return frozenset(marks)


def is_number(text: str) -> bool:
    return bool(_readings(text.strip()))


def depends_on_mark(text: str) -> bool:
    """Whether a text is a different number under a decimal point than under a decimal comma."""
    return bool(_THREE_DIGITS.search(text)) and len(set(_readings(text).values())) > 1


def parse_boolean(text: str) -> bool | str:
    """Parse a word for true or false, in any of several languages. Any other text is returned as it is."""
    return _BOOLEANS.get(text.strip().casefold(), text)


def int_if_exact(number: float) -> float:
    """A number as an `int` if it is an exact integer, and otherwise as a `float`."""
    return int(number) if number.is_integer() and abs(number) < 2**53 else float(number)


def _readings(text: str) -> dict[str, float]:
    """A text's value under each decimal mark that makes it a number."""
    text = _CURRENCY.sub(lambda found: found[1] or "", text.replace("−", "-"), count=1)
    negative = _NEGATIVE.fullmatch(text)
    parts = _SIGNED.fullmatch(f"-{negative[1] or negative[2]}" if negative else text)
    if not parts:
        return {}
    return {mark: _value(parts, mark) for mark, form in _FORMS.items() if form.fullmatch(parts["digits"])}


def _value(parts: re.Match[str], mark: str) -> float:
    digits = parts["sign"] + re.sub(rf"[^-+0-9eE{mark}]", "", parts["digits"]).replace(",", ".")
    return float(Decimal(digits).scaleb(-2) if parts["percent"] else digits)
