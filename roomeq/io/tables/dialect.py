"""The ways to write a row of numbers: what parts the cells, and what marks the decimals."""

import re
from dataclasses import dataclass
from itertools import dropwhile

MAX_LINE = 4_000  # characters; a longer line is no row
_NEAR_STEPS, _NEAR_SHARE = 4, 0.15  # how far a number may lie from the one below it
_COMMENT = ("*", "#", "//", "%")
_REMARK = re.compile(r"(?:#|//|\s\*).*")
_UNIT = re.compile(r"(?<=\d) ?(?:hz|db|deg|°)(?![a-z])", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)", re.I)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?")
_QUOTED_CELL = re.compile(r'\s*"([^"]*)"\s*(?:,|$)|([^,]*)(?:,|$)')


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT)


def _has_decimals(cell: str) -> bool:
    return bool(re.search(r"[.,]\d", cell))


@dataclass(frozen=True)
class Dialect:
    separator: str  # "" stands for any white space
    decimal_comma: bool

    def cells(self, line: str) -> list[str]:
        """Without quotes or empty cells at the end; a line of names loses those in front too."""
        if self.separator == "," and '"' in line:
            cells = [quoted or bare for quoted, bare in _QUOTED_CELL.findall(line)]
        else:
            cells = line.split(self.separator or None)
        cells = [cell.strip().strip("\"'").strip(" ,;") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        while cells and not cells[0] and not cells[-1][-1].isdigit():
            cells.pop(0)
        return cells

    def numbers(self, line: str) -> list[float] | None:
        """The numbers of a row, or None if the line is anything else."""
        if len(line) > MAX_LINE:
            return None
        cells = self.cells(_UNIT.sub("", _REMARK.sub("", line)))
        row = []
        for cell in dropwhile(lambda cell: not cell, cells):
            if self.decimal_comma:
                cell = cell.translate({ord(","): ".", ord("."): ","})
            if _GROUPED.fullmatch(cell):
                cell = re.sub("[, ']", "", cell)
            if not _NUMBER.fullmatch(cell):
                return None
            row.append(float(cell))
        return row or None

    def has_cells(self, line: str, count: int) -> bool:
        """Whether separators mark out that many, empty or not."""
        return bool(self.separator) and line.count(self.separator) + 1 >= count

    def ends_in_gaps(self, line: str, width: int) -> bool:
        """Whether a row has its first two cells or more, and the rest are there but empty."""
        cells = self.cells(_REMARK.sub("", line))
        return 2 <= len(cells) < width and all(cells) and self.has_cells(line, width)

    def leads_into(self, line: str, first: str, second: str) -> bool:
        """Whether a `line` holds a number that continues a column of the two rows below it, and is
        written like it. A title hardly does; a row with a cell lost or mistyped still does."""
        words = line.replace(self.separator or " ", " ").split()
        rows = self.numbers(first) or [], self.numbers(second) or []
        cells = list(filter(None, self.cells(first)))
        if len(words) > len(cells):
            return False
        for place, word in enumerate(words):
            for value in self.numbers(word) or ():
                for column, (cell, near, far) in enumerate(zip(cells, *rows, strict=False)):
                    reach = _NEAR_STEPS * abs(far - near) + _NEAR_SHARE * abs(near)
                    alike = _has_decimals(word) == _has_decimals(cell)
                    telling = _has_decimals(word) or place == column == 0 or len(words) == 1
                    if alike and telling and abs(value - near) <= reach:
                        return True
        return False

    def is_damaged_row(self, line: str, width: int, under_names: bool) -> bool:
        """Too much like the rows to be a title, or in a row's place under the column names."""
        if under_names and self.separator:
            cells = line.split(self.separator)
            if len(cells) == width and any(map(self.numbers, cells)):
                return True
        numeric = [self.numbers(cell) is not None for cell in self.cells(line)]
        if len(numeric) != width or width < 2 or is_comment(line):
            return False
        nearly_all_numbers = sum(numeric) >= max(2, width - 1)
        return nearly_all_numbers or bool(self.separator and numeric[0])


# Where two read a file equally well, the earlier one wins.
DIALECTS = [
    Dialect(separator=separator, decimal_comma=decimal_comma)
    for separator in ("\t", "", ";", ",", "|")
    for decimal_comma in (False, True)
]
