"""REW's filters as a table, which its formatted text export and its clipboard both hold."""

import csv
import re
from itertools import zip_longest

from roomeq.core.errors import require
from roomeq.io.filters.sections import NUMBER, number

_GAP = r"""[ \t,;"]"""
HEADING = re.compile(rf"{_GAP}*number{_GAP}+enabled{_GAP}", re.I)
ROW = re.compile(rf"{_GAP}*\d+{_GAP}+[^\W\d]+{_GAP}+(?:auto|manual){_GAP}", re.I)
USUAL_HEADING = "Number Enabled Control Type Frequency(Hz) Gain(dB) Q Bandwidth(Hz) TargetT60(ms)"
_PARAMETERS = {"frequency(hz)": "Fc {} Hz", "gain(db)": "Gain {} dB", "q": "Q {}"}
_NOT_NEEDED = "number", "control", "targett60(ms)"
_UNIT = re.compile(r"(?<=\d) ?(?:hz|db)$", re.I)
_SWITCH = {"true": "ON", "false": "OFF"}
_TYPES = {"NOTCH": "NO", "NOTCH Q": "NO", "ALL PASS": "AP", "AP2": "AP"}
_BANDWIDTH_TOLERANCE = 0.1  # both it and Q are rounded
_REMEDY = "in REW, choose the Generic equaliser and export the filter settings as text"


def is_title(line: str, following: str) -> bool:
    """Whether a line stands where a table names its equaliser."""
    return line.lstrip('"')[:1].isalpha() and bool(HEADING.match(following))


def filter_text(row: str, heading: str, where: str) -> str:
    """What a `Filter:` line would say for this row."""
    names = [name.lower() for name in _cells(re.sub(r" +\(", "(", heading))]
    pairs = [(name, cell) for name, cell in zip_longest(names, _cells(row), fillvalue="") if cell]
    cells = {name: cell for name, cell in pairs if name not in _NOT_NEEDED}
    switch = _SWITCH.get(cells.pop("enabled", "").lower())
    require(switch, f"{where}: Enabled is neither True nor False; correct it")
    kind = cells.pop("type", "").upper().replace("_", " ")
    if switch == "OFF" or kind == "NONE":
        return "OFF"
    cells = {name: _UNIT.sub("", cell) for name, cell in cells.items()}
    bandwidth = cells.pop("bandwidth(hz)", "")
    require(
        cells.keys() <= _PARAMETERS.keys()
        and all(re.fullmatch(r"[-+\d.,' ]+(?:e[-+]?\d+)?", cell, re.I) for cell in cells.values()),
        f"{where}: roomeq reads only numbers for Frequency, Gain and Q in REW's table of filters;"
        f" correct the row, or {_REMEDY}",
    )
    if "frequency(hz)" in cells:
        cells["frequency(hz)"] = _frequency(cells["frequency(hz)"], list(cells.values()))
    if kind == "PK":
        _check_bandwidth(cells.get("frequency(hz)", ""), cells.get("q", ""), bandwidth, where)
    parameters = (_PARAMETERS[name].format(cell) for name, cell in cells.items())
    return " ".join(["ON", _TYPES.get(kind, kind), *parameters])


def _cells(line: str) -> list[str]:
    """Parted as they are after the line's first word: a spreadsheet may have saved it."""
    found = re.match(rf"{_GAP}*\w+[ \"]*([\t,;])", line)
    line = line.lstrip(" \t,;")
    if not found:  # a gain never has three digits, so those belong to the frequency
        return re.sub(r"(?<=[A-Za-z] )(\d\d?) (?=\d{3}\b)", r"\1", " ".join(line.split())).split()
    rows = csv.reader([line], delimiter=found[1], skipinitialspace=True)
    return [cell.strip() for cell in next(rows)]


def _frequency(cell: str, row: list[str]) -> str:
    """Three digits after a mark are decimals if the row's other numbers have that mark too.
    A `Filter:` line would take them for thousands, so they are written otherwise."""
    grouped = re.fullmatch(r"(\d+)([.,])(\d{3})", cell)
    if not grouped:
        return cell
    are_decimals = sum(grouped[2] in other for other in row) > 1
    return cell + "0" if are_decimals else grouped[1] + grouped[3]


def _check_bandwidth(hz: str, q: str, bandwidth: str, where: str) -> None:
    """Equalizer APO's Q is the frequency over the bandwidth. Some equalisers have another Q."""
    if not all(re.fullmatch(NUMBER, cell) for cell in (hz, q, bandwidth)):
        return
    widths_hz = number(bandwidth), number(re.sub("[.,]", "", bandwidth))  # with a thousands mark
    require(
        any(
            abs(width * number(q) - number(hz)) <= _BANDWIDTH_TOLERANCE * number(hz)
            for width in widths_hz
        ),
        f"{where}: its Bandwidth is not its Frequency over its Q, so the filter's width is in"
        f" doubt; {_REMEDY}",
    )
