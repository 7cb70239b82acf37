"""The one reader of numeric text: a header of prose, then rows of numbers, however separated."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import compress, islice
from pathlib import Path

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.io.tables.characters import plain
from roomeq.io.tables.columns import column_names
from roomeq.io.tables.dialect import DIALECTS, MAX_LINE, Dialect, is_comment

MAX_ROWS, MAX_COLUMNS = 4_200_000, 64
_FOOTER_LINES = 100  # that are kept

# The dialect is told from a sample: lines spread over the file, and its last ones.
_SPREAD_LINES, _LAST_LINES = 150, 20
_DIGIT_WITHIN = 40  # characters from the start, or the line is not sampled
_LEAST_ROW_SHARE = 0.02  # of the sample must be rows, or the file is no table

# A spreadsheet's columns are told from the rows under its header.
_SHEET_HEADER_LINES, _SHEET_SAMPLE_ROWS = 100, 20
_NUMERIC_SHARE = 0.8  # of those rows: a column with more numbers than this is one of numbers

# Open Sound Meter's row for a bin with no data.
_NO_DATA = re.compile(
    r'^ *"?\d[\d.,e+-]{0,30}"?[ \t;,]{1,4}"?\*(?:[ \t;,"][-+.,;"*\de \t]*)?$', re.M
)
_STARTS_WITH_NUMBER = re.compile(r"""\s*["']?[+-]?[.,]?\d""")
_NUMBER_THEN_WORD = re.compile(r"\d\s+[a-z]{3}", re.IGNORECASE)  # prose, such as "512 points"


@dataclass(frozen=True)
class Table:
    """`values` is (rows, columns); `lines` holds each row's line number in the file."""

    path: Path
    header: list[str]
    footer: list[str]
    values: Array
    lines: Array
    column_names: list[str]


def read_table(path: Path, text: str, *, columns: int = 2) -> Table:
    """The table in `text`, which has at least `columns` columns. Anything unclear is an error."""
    require(
        text.count("\n") <= MAX_ROWS,
        f"{path}: over the limit of {MAX_ROWS:,} rows; export fewer points",
    )
    text = plain(text)
    if "*" in text:
        text = _NO_DATA.sub("", text)
    lines = _without_text_columns(text.split("\n"))
    dialect, width = _detect(path, lines, columns)
    first, last = _extent(lines, dialect, width)
    _check_neighbours(path, lines, first, last, dialect, width)

    rows = _plain_rows(lines, first, last, dialect)
    values, line_numbers = rows or _checked_rows(path, lines, first, last, dialect, width)
    not_finite = line_numbers[~np.isfinite(values[:, :2]).all(axis=1)]
    if len(not_finite):
        raise _bad_line(path, lines, not_finite[0] - 1, "holds NaN or infinity")

    header = [line[:MAX_LINE] for line in lines[:first] if line.strip(" \t,;")]
    return Table(
        path=path,
        header=header,
        footer=lines[last + 1 :][:_FOOTER_LINES],
        values=values,
        lines=line_numbers,
        column_names=column_names(header, dialect, values.shape[1]),
    )


def _extent(lines: list[str], dialect: Dialect, width: int) -> tuple[int, int]:
    """The indices of the first and the last line that is a row."""

    def is_row(index: int) -> bool:
        return len(dialect.numbers(lines[index]) or ()) >= min(width, 2)

    indices = range(len(lines))
    return next(filter(is_row, indices)), next(filter(is_row, reversed(indices)))


def _check_neighbours(
    path: Path, lines: list[str], first: int, last: int, dialect: Dialect, width: int
) -> None:
    """Refuse a broken row just after or before the others, which would pass for prose."""
    after = lines[last + 1] if last + 1 < len(lines) else ""
    if _STARTS_WITH_NUMBER.match(after) and not _NUMBER_THEN_WORD.search(after):
        raise _bad_line(path, lines, last + 1, "is incomplete, so the file may be truncated")
    above = [k for k in range(first) if lines[k].strip(" \t,;") and not is_comment(lines[k])]
    below = list(islice(filter(dialect.numbers, lines[first : last + 1]), 2))
    for index in sorted(
        {*above[-1:], first - 1} - {-1}
    ):  # a spreadsheet's #N/A looks like a comment
        line = lines[index]
        under_names = index > 0 and bool(column_names([lines[index - 1]], dialect, width))
        in_step = (
            index in above and width > 1 and len(below) == 2 and dialect.leads_into(line, *below)
        )
        if in_step or dialect.is_damaged_row(line, width, under_names):
            raise _bad_line(path, lines, index, "is not a row of numbers like the others")


def _without_text_columns(lines: list[str]) -> list[str]:
    """Drop a spreadsheet's labels and empty columns, under a header that names the frequency."""
    for top, line in enumerate(lines[:_SHEET_HEADER_LINES]):
        separator = next((mark for mark in "\t;," if mark in line), None)
        if not separator or len(line) > MAX_LINE or not re.search("freq|hz", line, re.IGNORECASE):
            continue
        below = lines[top + 1 :]
        spread = below[:: max(1, len(below) // _SHEET_SAMPLE_ROWS)]
        rows_below = [row for row in below[:_SHEET_SAMPLE_ROWS] + spread if separator in row]
        numeric = _numeric_columns(line, rows_below, separator)
        if 2 <= sum(numeric) < len(numeric):
            rows = (compress(_csv_cells(row, separator), numeric) for row in lines[top:])
            return lines[:top] + ["\t".join(row) for row in rows]
    return lines


def _csv_cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line[:MAX_LINE].replace("\0", "")], delimiter=separator))


def _numeric_columns(header: str, below: list[str], separator: str) -> list[bool]:
    """Whether each column holds numbers, in brackets or not; empty if the lines `below` do not
    match the header."""
    width = len(_csv_cells(header, separator))
    rows = [_csv_cells(line, separator) for line in below if not is_comment(line)]
    if len(rows) < 2 or any(len(row) != width for row in rows):
        return []
    filled = [[cell for cell in column if cell.strip()] for column in zip(*rows, strict=True)]
    return [
        sum(bool(_STARTS_WITH_NUMBER.match(cell.lstrip("("))) for cell in cells)
        > _NUMERIC_SHARE * len(cells)
        for cells in filled
    ]


def _detect(path: Path, lines: list[str], columns: int) -> tuple[Dialect, int]:
    """The dialect that reads most of a sample of the lines, and their usual number of columns."""
    sample = _sample(lines)
    widths = {dialect: _row_widths(sample, dialect, columns) for dialect in DIALECTS}
    best = max(DIALECTS, key=lambda dialect: widths[dialect].total())
    if widths[best].total() < max(1, _LEAST_ROW_SHARE * len(sample)):
        raise UnrecognisedFileError(
            f"{path}: holds no table of numbers; export the measurement as text or as a WAV"
        )
    [(width, _)] = widths[best].most_common(1)
    widest = max(widths[best])
    if all(best.has_cells(line, widest) for line in sample if best.numbers(line)):
        width = widest  # though its last column is mostly empty
    require(
        width <= MAX_COLUMNS,
        f"{path}: {width} columns is over the limit of {MAX_COLUMNS}; save a row per frequency",
    )
    if best.separator == "," and width >= 4:
        _check_commas(path, lines, sample, best, width)
    return best, width


def _sample(lines: list[str]) -> list[str]:
    """Lines from all over the file that could be rows."""
    indices = range(len(lines))
    step = max(1, len(lines) // _SPREAD_LINES)
    chosen = sorted({*indices[::step], *indices[-_LAST_LINES:]})
    return [lines[k] for k in chosen if re.search(r"\d", lines[k][:_DIGIT_WITHIN])]


def _row_widths(sample: list[str], dialect: Dialect, columns: int) -> Counter[int]:
    """How many rows of each width the dialect reads, of those with `columns` or more."""
    return Counter(len(row) for row in map(dialect.numbers, sample) if row and len(row) >= columns)


def _check_commas(
    path: Path, lines: list[str], sample: list[str], dialect: Dialect, width: int
) -> None:
    """Refuse rows like 20,5,71,3 unless something shows that no comma is a decimal mark."""
    rows = [line for line in sample if dialect.numbers(line)]
    first = lines.index(rows[0])
    signed = any(cell.startswith("-") for line in rows for cell in dialect.cells(line)[1::2])
    named = column_names(lines[:first], dialect, width)
    points_or_quotes = any("." in line or '"' in line for line in rows)
    if not (signed or named or points_or_quotes):
        raise _bad_line(
            path,
            lines,
            first,
            "seems to use commas both as decimal marks and between columns",
            "export it with tabs or semicolons between the columns",
        )


def _plain_rows(
    lines: list[str], first: int, last: int, dialect: Dialect
) -> tuple[Array, Array] | None:
    """As `_checked_rows`, but fast; None if anything stands between or behind the rows."""
    body = lines[first : last + 1]
    if dialect.decimal_comma:
        text = "\n".join(body)
        if "." in text or dialect.separator == ",":
            return None
        body = text.replace(",", ".").split("\n")
    separator = dialect.separator or None
    if separator is None and ", " in body[0]:
        separator = ","
    try:
        values = np.loadtxt(body, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    if len(values) != len(body):
        return None
    return values, np.arange(first, last + 1) + 1


def _checked_rows(
    path: Path, lines: list[str], first: int, last: int, dialect: Dialect, width: int
) -> tuple[Array, Array]:
    """The values (rows, width) in lines[first] to lines[last], with NaN for an empty cell at the
    end of a row, and their line numbers (rows,)."""
    rows, line_numbers = [], []
    for index in range(first, last + 1):
        line = lines[index]
        if not line.strip(" \t,;\"'") or is_comment(line):
            continue
        row = dialect.numbers(line)
        # Only separators can show that it is the last cells which are empty.
        if row is None or not (len(row) == width or dialect.ends_in_gaps(line, width)):
            raise _bad_line(path, lines, index, f"is not a row of {width} numbers like the others")
        rows.append(row + [np.nan] * (width - len(row)))
        line_numbers.append(index + 1)
    return np.array(rows), np.array(line_numbers)


def _bad_line(
    path: Path,
    lines: list[str],
    index: int,
    cause: str,
    remedy: str = "correct or remove the line, or export the file again",
) -> RoomeqError:
    excerpt = lines[index].strip()[:40]
    return RoomeqError(f"{path}: line {index + 1} ({excerpt!r}) {cause}; {remedy}")
