"""The one reader of delimited text (CSV), as people and spreadsheets save it."""

from __future__ import annotations

import csv
import math
import re
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice
from pathlib import Path

import numpy as np

from gripline.arrays import Array
from gripline.errors import InputError
from gripline.files import read_text

MAX_LINES = 10_000_000
_MAX_LINE_LENGTH = 1_000_000

_PLAIN_FORMS = {0x2212: ord("-"), **{code + 0xFEE0: code for code in range(0x21, 0x7F)}}
"""The minus sign, and the full-width characters of East Asian keyboards."""
_DELIMITERS = (";", "\t", ",", "|", " ")
_SAMPLE_LINES = 200
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_UNIT = re.compile(r"[\[(].*[\])]|-?|([kcm]?m|ft|m?s|rad|deg|g|km/h|mph|1)(/\w+\^?2?)?")
_MISSING = frozenset(("", "nan", "-nan", "na", "n/a", "#n/a", "null"))


@dataclass(frozen=True)
class Table:
    """Rows of cells, kept as text until they are asked for.

    `names` is empty without a header. Names are in lower case with underscores, so that
    `X (m)` is `x_m`. `lines` is the line of the file that each row is on.
    """

    path: Path
    names: tuple[str, ...]
    width: int
    lines: Sequence[int]
    _rows: Sequence[str]
    _delimiter: str

    def find(self, *aliases: str) -> int | None:
        """The column with the first of these names that the header has."""
        for alias in aliases:
            if self.names.count(alias) > 1:
                raise InputError(f"two columns are named '{alias}'", self.path, "header")
            if alias in self.names:
                return self.names.index(alias)
        return None

    def require(self, *aliases: str) -> int:
        """As `find`, but a missing column is an `InputError`."""
        column = self.find(*aliases)
        if column is None:
            found = f"it has {', '.join(self.names):.200}" if self.names else "there is no header"
            raise InputError(f"no column named {' or '.join(aliases)}; {found}", self.path)
        return column

    def text(self, column: int) -> list[str]:
        """The cells of one column."""
        return [cells[column] for cells in self._cells()]

    def column_with(self, test: Callable[[str], bool]) -> int | None:
        """The first column in which a cell near the top passes `test`."""
        rows = islice(self._cells(), len(_sample(self._rows)))
        return next((n for cells in rows for n, cell in enumerate(cells) if test(cell)), None)

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> Array:
        """One array a column. With `gaps`, an empty or NaN cell is NaN instead of an error."""
        values = np.empty((len(columns), len(self.lines)))
        marks: dict[str, tuple[int, int, str]] = {}
        grouped, whole = True, set()
        for row, cells in enumerate(self._cells()):
            for index, column in enumerate(columns):
                cell = cells[column]
                if _NUMBER.fullmatch(cell) and math.isfinite(value := _to_float(cell)):
                    values[index, row] = value
                elif gaps and cell.lower() in _MISSING:
                    values[index, row] = math.nan
                    continue
                else:
                    found = f"{cell!r:.40}" if cell else "an empty cell"
                    raise self.error(f"expected a number, got {found}", row, column)
                if "," in cell:
                    marks.setdefault(",", (row, column, cell))
                    grouped = grouped and bool(_THOUSANDS.fullmatch(cell))
                elif "." in cell:
                    marks.setdefault(".", (row, column, cell))
                elif abs(value) >= 100:
                    whole.add(column)
        if "," in marks and ("." in marks or (grouped and marks[","][1] in whole)):
            row, column, cell = max(marks.values())
            cause = f"'{cell}' is ambiguous: use one decimal mark and no thousands separators"
            raise self.error(cause, row, column)
        return values

    def error(self, cause: str, row: int, column: int) -> InputError:
        """An error that names a cell by its line and column."""
        name = f" ({self.names[column]})" if self.names and self.names[column] else ""
        return InputError(cause, self.path, f"line {self.lines[row]}, column {column + 1}{name}")

    def _cells(self) -> Iterator[list[str]]:
        for line, row in zip(self.lines, self._rows, strict=True):
            cells = _split(row, self._delimiter)
            if len(cells) > self.width:
                cause = f"expected {self.width} cells, got {len(cells)}"
                if self._delimiter == ",":
                    cause += "; with decimal commas, separate the cells by semicolons"
                raise InputError(cause, self.path, f"line {line}")
            yield cells + [""] * (self.width - len(cells))


def read_table(path: Path) -> Table:
    """The table in a user's file, below any titles and comments."""
    return parse_table(read_text(path), path)


def parse_table(text: str, path: Path, max_lines: int = MAX_LINES) -> Table:
    """The table in text that came from `path`."""
    if text.count("\n") > max_lines:
        raise InputError(f"longer than the limit of {max_lines} lines", path)
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > _MAX_LINE_LENGTH:
        cause = f"longer than the limit of {_MAX_LINE_LENGTH} characters; put each row on a line"
        raise InputError(cause, path, f"line {lines.index(longest) + 1}")
    if not text.isascii():
        lines = [line if line.isascii() else line.translate(_PLAIN_FORMS) for line in lines]
    filled = [n for n, line in enumerate(lines) if line.strip(' \t\xa0,;|"')]
    if not filled:
        raise InputError("the file is empty", path)
    content = [n for n in filled if not _is_comment(lines[n])]
    sample = _sample(lines[n] for n in content)
    delimiter = max(_DELIMITERS, key=lambda delimiter: _score(sample, delimiter))
    rows = [_split(line, delimiter) for line in sample]
    widths = Counter(len(cells) for cells in rows if _count_numbers(cells) > 1)
    if not widths:
        raise InputError("found no rows with two or more numbers", path)
    width = widths.most_common(1)[0][0]
    first = next(i for i, row in enumerate(rows) if len(row) == width and _count_numbers(row) > 1)
    # A damaged first row is an error in the data, not a title.
    while first and _count_numbers(rows[first - 1]):
        first -= 1
    above = [lines[n] for n in filled[: filled.index(content[first])]]
    names = _header(above, delimiter, width)
    body = content[first:]
    return Table(
        path, names, len(names) or width, [n + 1 for n in body], [lines[n] for n in body], delimiter
    )


def _sample(lines: Iterable[str]) -> list[str]:
    """The first lines: fewer of long ones, so that any file is judged quickly."""
    first = list(islice(lines, _SAMPLE_LINES))
    return first[: bisect(list(accumulate(map(len, first))), _MAX_LINE_LENGTH)]


def _header(above: list[str], delimiter: str, width: int) -> tuple[str, ...]:
    """The names in the nearest line above the data that has them, joined to a row of units."""
    units: list[str] = []
    for line in reversed(above):
        bare = re.sub(r'^(\s*"?)[#%]+\s*', r"\1", line)
        cells = max((_split(bare, mark) for mark in (delimiter, ",", ";", "\t")), key=len)
        prose = _is_comment(line) and len(cells) != width and any(" " in cell for cell in cells)
        if len(cells) < 2 or _count_numbers(cells) or prose:
            continue
        if delimiter == " " and len(cells) != width:
            continue
        if not units and all(_UNIT.fullmatch(cell) for cell in cells):
            units = cells
            continue
        names = [_name(cell) for cell in cells]
        for index, unit in enumerate(map(_name, units[: len(names)])):
            if unit and not names[index].endswith(f"_{unit}"):
                names[index] += f"_{unit}"
        return tuple(names)
    return ()


def _name(cell: str) -> str:
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def _is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')
    # A spreadsheet's "#N/A" or "#REF!" in the first cell is damage, not a comment.
    return start.startswith(("#", "%")) and not re.match(r"#(N/A|[A-Z/0]+[!?])", start)


def _split(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of a line, without the empty ones at its end."""
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    cells = line.split(delimiter)
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _score(sample: list[str], delimiter: str) -> float:
    """How much of the sample this delimiter turns into numbers."""
    rows = (_split(line[:10_000], delimiter) for line in sample)
    return sum(count / len(cells) for cells in rows if (count := _count_numbers(cells)) > 1)


def _count_numbers(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def _to_float(cell: str) -> float:
    return float(cell.replace(",", "."))
