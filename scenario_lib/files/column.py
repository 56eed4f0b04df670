"""One column of a file, read as numbers, as flags or as labels."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._checks import Bools, Floats
from ..errors import InputError
from . import labels, precision, totals

# Spreadsheets write TRUE and FALSE in the language that they are set to.
_TRUE = ("true", "t", "yes", "y", "wahr", "vrai", "vero", "verdadero", "waar")
_FALSE = ("false", "f", "no", "n", "falsch", "faux", "falso", "onwaar")
_WORDS = dict.fromkeys(_TRUE, 1.0) | dict.fromkeys(_FALSE, 0.0)
_PASSING = {"pass": 1.0, "passed": 1.0, "ok": 1.0, "fail": 0.0, "failed": 0.0}
_SIGNS = str.maketrans({"−": "-", "∞": "inf", "\xa0": " ", "\u202f": " ", "’": "'"})
_SIGNS |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # Full-width characters.
UNCALCULATED = "#UNCALCULATED!"  # In the place of what a workbook stores for such a formula.
MERGED = "\x1e"  # In a cell that is merged with the one above. It is a space, so the cell is empty.
NO_RUN = "If it is no run, but a row of units or a comment, delete it"
_WHICH_MARK = "say which is the decimal mark, with --decimal . or --decimal ,"
_RECALCULATE = (
    "was never calculated{others}: the workbook has formulas with no value, or with a stand-in 0. "
    "Open it, recalculate (in LibreOffice, Ctrl+Shift+F9) and save it; or export values in the "
    "place of formulas"
)


class _Stored(str):
    """A number that the file holds as a number, and to which no decimal mark applies."""


def as_text(value: Any) -> str:
    """Return a cell as text, marked if the file holds it as a number."""
    if isinstance(value, float | int | Decimal) and not isinstance(value, bool):
        return _Stored(str(value).removesuffix(".0"))
    return "" if value is None else str(value)


def _pattern(point: str, group: str) -> re.Pattern[str]:
    fraction = rf"(?:[{point}]\d*)?"
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+{fraction}"
    plain = rf"(?:\d+{fraction}|[{point}]\d+)(?:[ed][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}|inf|infinity)")


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("d", "e", ", '"), ",": str.maketrans("d,", "e.", ". '")}


def _clean(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_SIGNS)).strip().lower()


def _number(clean: str, mark: str) -> float:
    return float(clean.translate(_TO_PYTHON[mark])) if _NUMBER[mark].fullmatch(clean) else np.nan


def is_value(cell: str) -> bool:
    """Whether a cell is data, or missing data, and so cannot be part of a header."""
    clean = _clean(cell)
    word = len(clean) > 1 and clean in (*_WORDS, "nan", "na", "n/a", "null", "none")
    error = re.fullmatch(r"#(n/a|[a-z/0]+[!?])", clean)
    return bool(word or error or any(pattern.fullmatch(clean) for pattern in _NUMBER.values()))


@dataclass
class Column:
    name: str
    cells: Any  # An array of numbers, of dates and times, or of text.
    rows: Any  # Where each cell is in the file, counted from 1.
    delimiter: str | None = None
    decimal: str | None = None
    empty_rows: list[int] = field(default_factory=list)  # Passed over, though they may be runs.
    notes: list[str] = field(default_factory=list)  # Other doubts, which the answer must repeat.
    suspects: dict[int, str] = field(default_factory=dict)  # Rows that seem to be totals, and why.

    def numbers(self, *, limits: Iterable[float] = ()) -> Floats:
        """Return the values. In single precision, it matters which `limits` they will meet."""
        self._refuse_times("numbers")
        if self.cells.dtype == bool:
            raise InputError(f"{self.name!r} holds flags, not costs; use --satisfied for it")
        values = self._parse() if self.cells.dtype == object else self.cells.astype(float)
        if np.isnan(values).any():
            hint = "mend it, since leaving the row out would bias the certificate"
            self._refuse(np.isnan(values), "a number", hint)
        compared = np.fromiter(limits, float)
        if precision.is_narrow(self.cells):
            values, notes = precision.at_limits(self.name, self.cells, compared)
        else:
            notes = precision.near_limits(self.name, values, compared)
        self.notes += notes + self._totals_notes(values)
        return values

    @property
    def has_decimal_comma(self) -> bool:
        if self.decimal or self.cells.dtype != object:
            return self.decimal == ","
        cleaned = (_clean(cell) for cell in self.cells if not isinstance(cell, _Stored))
        return any(_NUMBER[","].fullmatch(x) and not _NUMBER["."].fullmatch(x) for x in cleaned)

    def limit(self, text: str, option: str) -> float:
        """Return a number that an option sets beside this column, unless it could mean two."""
        by_point, by_comma = (_number(_clean(text), mark) for mark in ".,")
        with suppress(ValueError):
            by_point = float(text)
        readings = {x for x in (by_point, by_comma) if not np.isnan(x)}
        if not readings:
            raise InputError(f"{option} must be a number, got {text.strip()!r}")
        if len(readings) == 1:
            return readings.pop()
        if "," in text and self.decimal:
            return by_comma if self.decimal == "," else by_point
        if "," not in text and not self.has_decimal_comma:
            return by_point
        small, large = sorted(readings)
        raise InputError(
            f"{option} {text.strip()} could mean {small:g} or {large:g}; write {large:.0f} for the "
            f"larger, or {text.strip()}0 for the smaller"
        )

    def labels(self) -> Any:
        """Return each row's label as text, be it a number, a name or a date in the file."""
        texts = labels.tidy(self.cells)
        if self.cells.dtype == object:
            for row in np.flatnonzero(self.cells[1:] == MERGED):
                texts[row + 1] = texts[row]
        absent = labels.missing(texts)
        if absent.any():
            hint = "every row needs the label of its group, and a word such as NA counts as missing"
            self._refuse(absent, "a label", hint)
        if doubt := labels.doubt(texts, self.name):
            self.notes.append(doubt)
        return texts

    def flags(self, *, passing: bool = False) -> Bools:
        """Return the flags. With `passing`, pass and fail are flags too."""
        self._refuse_times("flags")
        if self.cells.dtype == object:
            words = _WORDS | _PASSING if passing else _WORDS
            codes, distinct = pd.factorize(self.cells)
            meanings = [self._flag(_clean(cell), words) for cell in distinct]
            values = np.array(meanings)[codes]
        else:
            values = self.cells.astype(float)
        bad = (values != 0) & (values != 1)
        if bad.any():
            hint = "every row needs 0 or 1, TRUE or FALSE, or yes or no"
            only_last = not bad[:-1].any()
            if only_last and values[-1] == values[:-1].sum():
                hint = "that is the sum of the flags above, so if it is a row of totals, delete it"
            elif all(map(float.is_integer, values[bad])):
                hint = f"these look like indices, but {hint} (in MATLAB: ismember(1:N, indices))"
            self._refuse(bad, "a flag", hint)
        return values == 1

    def _flag(self, clean: str, words: dict[str, float]) -> float:
        if clean in words:
            return words[clean]
        mark = self.decimal or ("," if "," in clean else ".")
        return _number(clean, mark)

    def _parse(self) -> Floats:
        """Return text as numbers, with NaN where it is none. Refuse an unclear decimal mark."""
        if self.decimal != ",":
            texts = [cell for cell in self.cells if not isinstance(cell, _Stored)]
            joined = "".join(texts)
            may_be_thousands = (
                not self.decimal
                and "." in joined
                and all(_NUMBER[","].fullmatch(_clean(cell)) for cell in texts)
            )
            if not may_be_thousands and "_" not in joined:  # Python reads 1_0 as ten.
                with suppress(ValueError):
                    return self.cells.astype(float)
        cleaned = list(map(_clean, self.cells))
        if self.decimal:
            return self._reading(cleaned, self.decimal)

        by_point = self._reading(cleaned, ".")
        by_comma = self._reading(cleaned, ",")
        if np.isnan(by_point).any() or np.isnan(by_comma).any():
            return min(by_point, by_comma, key=lambda values: np.isnan(values).sum())
        differ = by_point != by_comma
        if differ.any():
            # Between commas, three decimals in every row are too usual to be refused.
            if self.delimiter != "," or not all("." in cell or "inf" in cell for cell in cleaned):
                self._refuse(differ, "clear", f"its mark may separate thousands, so {_WHICH_MARK}")
            self.notes.append(
                f"the points in {self.name!r} were taken for decimal marks. If they separate "
                f"thousands, this answer does not hold: {_WHICH_MARK}"
            )
        return by_point

    def _reading(self, cleaned: list[str], mark: str) -> Floats:
        values = np.array([_number(cell, mark) for cell in cleaned])
        stored = np.array([isinstance(cell, _Stored) for cell in self.cells])
        values[stored] = self.cells[stored].astype(float)
        return values

    def _totals_notes(self, values: Floats) -> list[str]:
        last_row = self.rows[len(values) - 1]
        reason = totals.by_value(values, single=precision.is_narrow(self.cells))
        if reason is None or last_row in self.suspects:
            return []
        return [totals.note(last_row, reason)]

    def _refuse_times(self, expected: str) -> None:
        if self.cells.dtype.kind in "Mm":
            raise InputError(f"{self.name!r} holds dates or durations, where {expected} are needed")

    def _refuse(self, bad: Bools, expected: str, hint: str) -> NoReturn:
        """Name the first bad cell. A formula with no value goes first, as the likelier cause."""
        has_formulas = self.cells.dtype == object and (self.cells == UNCALCULATED).any()
        if has_formulas:
            bad = self.cells == UNCALCULATED
        first, count = int(bad.argmax()), int(bad.sum())
        row, cell = self.rows[first], str(self.cells[first]).strip()[:40]
        others = f" (and {count - 1} more)" if count > 1 else ""
        if has_formulas:
            raise InputError(f"row {row} of {self.name!r} {_RECALCULATE.format(others=others)}")
        if row in self.suspects:
            hint = f"the row {self.suspects[row]}, so if it is a row of totals, delete it"
        elif expected != "clear" and not bad.all() and (bad[0] or bad[first:].all()):
            hint += f". {NO_RUN}"
        found = f"holds {cell!r}, which is not {expected}" if cell else "is empty"
        raise InputError(f"row {row} of {self.name!r} {found}{others}; {hint}")
