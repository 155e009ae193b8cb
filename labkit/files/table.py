"""A table of numbers as a spreadsheet or a vendor's tool saved it. All readers of tables use it."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from typing import SupportsIndex

import numpy as np

from labkit.core.errors import InputError, choice, quoted, setting
from labkit.core.types import Reals
from labkit.core.units import LARGEST, split_quantity
from labkit.files.header import Column, Vocabulary, column
from labkit.files.layout import SPACES, find_table, is_number

_BLANKS = {"", "-", "--", "nan", "na", "n/a", "#n/a", "none", "null"}
_INFINITE = re.compile(r"[+-]?(inf|infinity|∞)", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_TOTALS = {"total", "totals", "grand total", "subtotal", "sum", "mean", "average"}
_DECIMALS = {"point": ".", "comma": ","}


class Table:
    """Rows of cells under columns whose roles come from `vocabulary`."""

    def __init__(
        self, text: str, vocabulary: Vocabulary, most_rows: int, decimal: str | None = None
    ) -> None:
        found = find_table(text, vocabulary, most_rows)
        self.vocabulary, self.separator = vocabulary, found.separator
        self.notes, self.count, self.unread_header = found.notes, found.count, found.unread_header
        self.header_place = f" on line {found.header_line}" * bool(found.header_line)
        self.lines = [number for number, _ in found.rows]
        self.rows = [cells for _, cells in found.rows]
        self.has_header = found.columns is not None
        self.columns = found.columns or [Column("")] * self._width()
        named = {mark: name for name, mark in _DECIMALS.items()}.get(str(decimal), decimal)
        self._decimal = named and _DECIMALS[choice(named, "decimal mark", _DECIMALS)]
        self._check_rows()

    def name_columns(self, names: Sequence[str]) -> None:
        """Head the columns afresh. "-" skips one."""
        if len(names) != len(self.columns):
            raise InputError(
                f"The table has {len(self.columns)} columns, but {len(names)} names were given."
            )
        self.columns = [column(name.strip(), self.vocabulary) for name in names]
        for each in self.columns:
            if each.role is None and each.heading not in ("-", ""):
                choice(each.heading, "column", [*self.vocabulary, "-"])

    def find(self, role: str) -> int | None:
        """The index of the one column with this role, if there is one."""
        found = [index for index, each in enumerate(self.columns) if each.role == role]
        if len(found) > 1:
            first, second = (quoted(self.columns[index].heading) for index in found[:2])
            raise InputError(f"The columns {first} and {second} both give {role}: keep one.")
        return found[0] if found else None

    def cells(self, index: int) -> list[str]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def holds_numbers(self, index: int) -> bool:
        return any(map(is_number, self.cells(index)))

    def unknown(self) -> list[Column]:
        """The columns of numbers whose heading means nothing here."""
        return [
            each
            for index, each in enumerate(self.columns)
            if each.role is None and each.words and self.holds_numbers(index)
        ]

    def numbers(self, index: int, *, gaps: bool = False) -> tuple[Reals, list[str | None]]:
        """A column's values, and the unit of each: its own, or else the column's.

        With `gaps`, an empty cell is NaN and an infinity is kept; otherwise both are refused.
        """
        cells, unit = self.cells(index), self.columns[index].unit
        if "," not in self._marks and self._decimal != "," and "_" not in "".join(cells):
            try:
                values = np.array(cells, float)
                if (np.abs(values) < LARGEST).all():
                    return values, [unit] * len(cells)
            except ValueError:
                pass
        read = [self._number(row, index, cell, gaps) for row, cell in enumerate(cells)]
        return np.array([value for value, _ in read]), [own or unit for _, own in read]

    def fault(self, row: SupportsIndex, index: int, problem: str) -> InputError:
        """An error that names a cell by its line and its column."""
        heading = self.columns[index].heading
        name = quoted(heading) if heading else index + 1
        return InputError(f"Line {self.lines[row]}, column {name}: {problem}")

    def _number(self, row: int, index: int, cell: str, gaps: bool) -> tuple[float, str | None]:
        if gaps and cell.lower() in _BLANKS:
            return math.nan, None
        if gaps and _INFINITE.fullmatch(cell):
            return -math.inf if cell[0] == "-" else math.inf, None
        if not cell:
            raise self.fault(row, index, "the cell is empty.")
        digits, unit = split_quantity(cell) or ("", None)
        mark = self._decimal or _own_mark(digits)
        if mark is None:
            mark = self._shared_mark(digits)
        if mark is None:
            raise self.fault(
                row,
                index,
                f"the mark in {quoted(cell)} could be a decimal mark or stand for thousands; "
                f"{setting('decimal', 'point or comma')}.",
            )
        whole, point, rest = digits.partition(mark)
        other = "," if mark == "." else "."
        if _GROUPED[other].fullmatch(whole):
            whole = whole.replace(other, "")
        try:
            value = float(f"{whole}{'.' * len(point)}{rest}" if other not in whole else "")
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.fault(row, index, f"{quoted(cell)} is not a finite number.")
        if abs(value) >= LARGEST:
            raise self.fault(row, index, f"{quoted(cell)} is too large to compute with.")
        return value, unit

    def _shared_mark(self, digits: str) -> str | None:
        """The decimal mark for a number like 1,250, from the table's other numbers."""
        own = "," if "," in digits else "."
        evidence = self._marks - {"?"}
        if evidence:
            return own if evidence == {own} else None
        return own if own == "." or self.separator == ";" else None

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the numbers in use show beyond doubt."""
        used = [i for i, each in enumerate(self.columns) if each.role not in (None, "name")]
        cells = [cell for index in used for cell in self.cells(index)]
        if "," not in "".join(cells):
            return {"."}
        digits = (found[0] for cell in set(cells) if (found := split_quantity(cell)))
        return {_own_mark(text) or "?" for text in digits if "," in text or "." in text}

    def _width(self) -> int:
        ends = (max(i for i, cell in enumerate(["-", *row]) if cell) for row in self.rows)
        return max(ends)

    def _check_rows(self) -> None:
        width, headings = len(self.columns), [each.heading for each in self.columns]
        while width and not headings[width - 1] and self.has_header:
            width -= 1
        for line, row in zip(self.lines, self.rows, strict=True):
            extra = [cell for cell in row[width:] if cell and not cell.startswith(("#", "!"))]
            if extra or (self.separator == SPACES and len(row) < width):
                comma = extra and self.separator == ","
                hint = (
                    "; if commas are decimal marks, separate cells by semicolons" if comma else ""
                )
                raise InputError(
                    f"Line {line} has {len(row)} cells, but the table has {width} columns{hint}."
                )
            if _TOTALS.intersection(cell.lower().rstrip(":") for cell in row[:2]):
                raise InputError(f"Line {line} is a row of totals: remove it.")
            if self.has_header and row == headings:
                raise InputError(f"Line {line} repeats the header: keep one table in a file.")
        if self.count not in (None, len(self.rows)):
            raise InputError(f"The file announces {self.count} rows but has {len(self.rows)}.")


def _own_mark(digits: str) -> str | None:
    """The decimal mark that a number shows by itself. 1,250 and 1.250 show none."""
    marks = re.findall("[.,]", digits)
    if len(marks) == 1 and _GROUPED[marks[0]].fullmatch(digits):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else "."
