"""Telling the line that names a table's columns from the titles and comments around it."""

import re

from roomeq.io.tables.dialect import Dialect, is_comment

_LINES_SEARCHED = 200  # at the end of the header
_UNIT = r"k?hz|db\w*|deg(?:rees?)?|rad(?:ians?)?|°|ohms?|ms|%"
_UNIT_ALONE = re.compile(rf"|{_UNIT}|m?pa|m?v")
_FREQUENCY = re.compile(r"(?:f|freq\w*|fréq\w*|frec\w*)?[\W_]*(?:in )?(?:k?hz\W*)|freq\w*\W*")
_QUANTITY = re.compile(
    r"$|(?:spl|mag|level|gain|amp|raw|phase|coh|target|error|smooth|weight|real|imag|value|data|pegel"
    rf"|{_UNIT})|.*[(\[](?:{_UNIT})[)\]]$"
)


def column_names(header: list[str], dialect: Dialect, width: int) -> list[str]:
    """In lower case; none unless a line has a name for each column, and one is the frequency.

    Words parted as the rows are, outside a comment, may be any. Others could be prose, so each must
    name a quantity.
    """
    lines = [*_with_units_below(header, dialect), *header[: -_LINES_SEARCHED - 1 : -1]]
    for line in sorted(lines, key=is_comment):
        text = re.sub(r"\s+(?=[(\[])", "", line.lstrip("*#/% ").casefold())
        own, quoted = dialect.cells(text), re.findall('"([^"]*)"', text)
        with_units = re.sub(rf"(?<=[a-z]{{3}}) ({_UNIT})(?!\S)", r"(\1)", text).split()
        before_a_remark = with_units[:width] * all("(" in name for name in with_units[:width])
        for cells in (
            own,
            quoted,
            re.split("[\t;,]", text),
            text.split(),
            with_units,
            before_a_remark,
        ):
            names = [cell.strip(" \"'") for cell in cells]
            others = [name for name in names if not _FREQUENCY.fullmatch(name)]
            if len(names) != width or len(others) == width:
                continue
            parted_as_rows = cells is quoted or (cells is own and bool(dialect.separator))
            if (parted_as_rows and not is_comment(line)) or all(map(_QUANTITY.match, others)):
                return names
    return []


def _with_units_below(header: list[str], dialect: Dialect) -> list[str]:
    """If the header ends in a row of names and a row of their units: one line that has both."""
    if len(header) < 2 or not dialect.separator:
        return []
    names, units = (dialect.cells(line.casefold()) for line in header[-2:])
    units = [unit.strip("()[]-") for unit in units]
    if len(names) != len(units) or not all(map(_UNIT_ALONE.fullmatch, units)):
        return []
    cells = [
        name if unit in name else f"{name}({unit})" for name, unit in zip(names, units, strict=True)
    ]
    return [dialect.separator.join(cells)]


def frequency_column(names: list[str]) -> int:
    return next((k for k, name in enumerate(names) if _FREQUENCY.fullmatch(name)), 0)
