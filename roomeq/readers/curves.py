"""Tables of level against frequency: responses, microphone calibrations and targets."""

import re
from pathlib import Path

import numpy as np

from roomeq.acoustics.curve import Curve
from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.io.inputs import read_text
from roomeq.io.tables.columns import frequency_column
from roomeq.io.tables.table import Table, read_table
from roomeq.readers.rew_header import PREDICTION, TARGET, origin_in

RESPONSE, CALIBRATION = "frequency response", "microphone calibration"
_EXPORT = "in REW use File > Export > Export measurement as text"
_LOOKALIKES = {
    r"distortion data|\bthd\b ?\(": "a distortion export",
    r"rt60 data|\bedt\b.*\bt[23]0\b": "an RT60 export",
    r"\bz ?\(ohms?\)|impedance ?\(": "an impedance measurement",
    r"filter settings file": "a list of filter settings",
    r"freq.*\b(group delay|gd) ?\(": "a group-delay export",
}
_LEVEL_NAMES = ("raw", "spl", "mag", "level", "gain", "db", "amp")  # the likeliest first
_NO_LEVEL = re.compile(r"phase|deg(?:ree|\b)|\brad\b|coheren|^coh\b|delay|weight")
_LINEAR_UNIT = re.compile(r"[(\[_ ](?:[mµμu]?(?:pa|v|volts?)|pascals?|lin|linear|%)(?![a-z])")
_MAKERS_HEADER = re.compile(r"sens factor|serno|^\*\s*1000\s*hz", re.MULTILINE)  # of a calibration
_WRAP_DEGREES = 240
_TITLE_CHARACTERS, _TITLE_LINES, _TITLE_WIDTH = 8000, 60, 400  # where an export says what it is
_LARGEST_LEVEL_DB = 400  # plus or minus; beyond it a column is in another unit
_AUDIO_LOW_HZ, _AUDIO_HIGH_HZ = 30, 20_000  # a curve must reach in between

# Telling a room from a calibration or a target by its shape.
_MIDDLE_HZ = np.geomspace(40, 2000, 136)  # 24 to the octave
_MIC_FALL_DB = 2  # the most, from one end of that to the other
_TOP_OCTAVE_HZ = np.geomspace(10_000, 20_000, 25)
_SMOOTH_BEND_DB = 0.35  # the largest second difference of a smooth curve in the middle
_LEVEL_STEP_DB = 0.02  # from one point to the next: no more than rounding
_FLAT_DB = 1  # a curve this near to 0 dB counts as smooth, however it bends
_NEAR_ZERO_DB = 15  # a curve whose median is further from 0 dB is a measurement
_MIC_LEAST_ROWS = 30
_MIC_MIDDLE_DB, _MIC_TOP_DB = 1.5, 0.3  # within the first in the middle, past the second on top
_TARGET_RISE_DB = 0.05  # from one point to the next: a curve that rises less may be a target


def refuse_lookalikes(path: Path, text: str) -> None:
    """Refuse the exports that have a response's shape and another meaning."""
    lines = text[:_TITLE_CHARACTERS].casefold().split("\n")[:_TITLE_LINES]
    for line in lines:
        if re.match(r"\W*(note|measurement|source):", line):  # the user's own words
            continue
        for pattern, what in _LOOKALIKES.items():
            if re.search(pattern, line[:_TITLE_WIDTH]):
                raise UnrecognisedFileError(f"{path}: is {what}, not a response; {_EXPORT}")


def curve_of(table: Table, prefer: tuple[str, ...] = ()) -> Curve:
    """The table's frequency and level columns: by name where it has names, else the first two."""
    path = table.path
    freq_column, freqs_hz = frequencies_of(table)
    column = _level_column(table, freq_column, prefer)
    name, levels_db = "".join(table.column_names[column : column + 1]), table.values[:, column]
    require(
        "db" in name or not _LINEAR_UNIT.search(name),
        f"{path}: its column {name[:40]!r} is not in dB; export the levels in dB",
    )
    _check_rows(table, freqs_hz, levels_db)
    require(
        not _wraps_like_phase(levels_db[freqs_hz > 0]),
        f"{path}: the column of levels wraps at 180, so it is a phase; put the dB second, or name"
        " the columns in a line above, as in Frequency Phase SPL",
    )

    real = freqs_hz > 0  # 0 Hz rows are dummies
    distinct_hz, group = np.unique(freqs_hz[real], return_inverse=True)
    require(
        len(distinct_hz) >= 2, f"{path}: has fewer than two frequencies; give at least two rows"
    )
    low_hz, high_hz = distinct_hz[0], distinct_hz[-1]
    require(
        high_hz >= _AUDIO_LOW_HZ and low_hz <= _AUDIO_HIGH_HZ,
        f"{path}: covers {low_hz:g} to {high_hz:g} Hz, which is not audio;"
        " give the frequency in Hz in the first column",
    )
    means_db = np.bincount(group, levels_db[real]) / np.bincount(group)
    return Curve(freqs_hz=distinct_hz, levels_db=means_db, limits_hz=_dirac_limits_hz(table))


def frequencies_of(table: Table) -> tuple[int, Array]:
    """The frequency column's index, and each row's frequency in Hz."""
    names = table.column_names
    column = frequency_column(names)
    hz_per_unit = 1000 if names and "khz" in names[column] else 1
    return column, table.values[:, column] * hz_per_unit


def _level_column(table: Table, freq_column: int, prefer: tuple[str, ...]) -> int:
    """By the first word that a name begins with, or else holds; failing all, the first other."""
    if not table.column_names:
        return 1
    others = [
        (k, name)
        for k, name in enumerate(table.column_names)
        if k != freq_column and not _NO_LEVEL.search(name)
    ]
    require(others, f"{table.path}: has no column of levels, or it is empty; {_EXPORT}")
    for word in *prefer, *_LEVEL_NAMES:
        beginning = [k for k, name in others if name.startswith(word)]
        holding = [k for k, name in others if word in name]
        if holding:
            return (beginning or holding)[0]
    return others[0][0]


def _wraps_like_phase(values: Array) -> bool:
    """Within one turn, and jumping most of it from one row to the next."""
    low, high = values.min(initial=0), values.max(initial=0)
    one_turn = max(high, -low) <= 180.5 or (low >= 0 and high <= 360.5)
    return bool(one_turn and (np.abs(np.diff(values)) > _WRAP_DEGREES).any())


def _check_rows(table: Table, freqs_hz: Array, levels_db: Array) -> None:
    """Refuse the first row that cannot belong to a curve. Both arrays are (rows,)."""
    steps_hz = np.diff(freqs_hz)
    up, down = steps_hz > 0, steps_hz < 0
    backwards = down if up.sum() >= down.sum() else up
    plausible = np.abs(levels_db) <= _LARGEST_LEVEL_DB  # NaN is not
    faults = {
        "has no frequency": ~np.isfinite(freqs_hz),
        "has a negative frequency": freqs_hz < 0,
        "is out of order in frequency": np.concatenate([[False], backwards]),
        "has a level that cannot be in dB": ~plausible & (freqs_hz > 0),
    }
    for cause, rows in faults.items():
        if rows.any():
            row = int(rows.argmax())
            raise RoomeqError(
                f"{table.path}: line {table.lines[row]} ({freqs_hz[row]:g} Hz,"
                f" {levels_db[row]:g} dB) {cause};"
                " give one curve a file, in Hz and dB, with no thousands separators"
            )


def _dirac_limits_hz(table: Table) -> tuple[float, float] | None:
    """The range to correct, which a Dirac target gives after its rows."""
    found = re.search(r"LOWLIMITHZ\W+(\d+).*HIGHLIMITHZ\W+(\d+)", "\n".join(table.footer), re.S)
    if not found:
        return None
    low_hz, high_hz = map(float, found.groups())
    return low_hz, high_hz


def kind_of(table: Table, curve: Curve) -> tuple[str, bool]:
    """What a table is, and whether that is sure enough to refuse it as a measurement.

    Calibrations and targets often have no header, but unlike a room they are smooth and near 0 dB.
    """
    header = "\n".join(table.header).casefold()
    if _MAKERS_HEADER.search(header):
        return CALIBRATION, True
    if "breakpoints" in header:
        return TARGET, True
    if (stated := origin_in(header)) in (TARGET, PREDICTION):
        return stated, True
    named = _kind_in_words(table, header)
    if shaped_like_a_room(curve) and not (named == TARGET and _is_drawn(curve)):
        return RESPONSE, True
    if named:
        return named, True
    if _shaped_like_a_microphone(curve):
        return CALIBRATION, True
    if np.diff(curve.at(_MIDDLE_HZ)).max() < _TARGET_RISE_DB:
        return TARGET, False
    return RESPONSE, True


def _kind_in_words(table: Table, header: str) -> str | None:
    """What the file's name or its lower-case `header` calls it."""
    words = f"{table.path.stem.casefold()}\n{header}"
    says_target = re.search("target|house ?curve", words.replace("target level", ""))
    response_beside_its_target = {"raw", "target"} <= set(table.column_names)
    if says_target and not response_beside_its_target:
        return TARGET
    if re.search(r"(?<![a-z])cal(?![a-z])|calibrat|omnimic", words):
        return CALIBRATION
    if re.search(r"spl|measurement|response", header):
        return RESPONSE
    return None


def shaped_like_a_room(curve: Curve) -> bool:
    """Jagged, or far from 0 dB."""
    middle_db = curve.at(_MIDDLE_HZ)
    smooth = np.abs(np.diff(middle_db, 2)).max() < _SMOOTH_BEND_DB
    flat = np.abs(middle_db).max() < _FLAT_DB
    return not (smooth or flat) or abs(np.median(middle_db)) > _NEAR_ZERO_DB


def _is_drawn(curve: Curve) -> bool:
    """With two bends at most, at any level. A smoothed room has more."""
    steps_db = np.diff(curve.at(_MIDDLE_HZ))
    directions = np.sign(steps_db[np.abs(steps_db) > _LEVEL_STEP_DB])
    return bool(np.count_nonzero(np.diff(directions)) <= 2)


def _shaped_like_a_microphone(curve: Curve) -> bool:
    """Level up to the midrange, and going its own way in the top octave."""
    return (
        len(curve.freqs_hz) >= _MIC_LEAST_ROWS
        and np.abs(curve.at(_MIDDLE_HZ)).max() < _MIC_MIDDLE_DB
        and np.abs(curve.at(_TOP_OCTAVE_HZ)).max() > _MIC_TOP_DB
    )


def _table(path: Path) -> Table:
    text = read_text(path)
    refuse_lookalikes(path, text)
    return read_table(path, text)


def says_it_is_a_calibration(path: Path) -> bool:
    """By the header that a microphone's maker gives it."""
    return bool(_MAKERS_HEADER.search("\n".join(_table(path).header).casefold()))


def read_target(path: Path) -> Curve:
    return curve_of(_table(path), prefer=("target",))


def read_calibration(path: Path) -> Curve:
    """The microphone's own response, which is to be subtracted.

    A target is refused. If only its shape tells, it must also fall as no microphone does.
    """
    table = _table(path)
    curve = curve_of(table)
    typical = float(np.median(curve.at(np.geomspace(100, 5000, 50))))
    require(
        abs(typical) < _NEAR_ZERO_DB,
        f"{path}: lies at {typical:.0f} dB, so it is a measurement and not a calibration;"
        " give `mic_cal` the file that came with the microphone",
    )
    (kind, sure), (bass_db, middle_db) = kind_of(table, curve), curve.at(_MIDDLE_HZ[[0, -1]])
    require(
        kind != TARGET or not (sure or bass_db - middle_db > _MIC_FALL_DB),
        f"{path}: is a target curve, not a calibration; give `mic_cal` the file that came with the"
        " microphone",
    )
    return curve
