"""A specification from the words of a `roomeq fir` command."""

from math import inf
from pathlib import Path
from typing import TYPE_CHECKING

from roomeq import filters
from roomeq.cli import options as o
from roomeq.core.errors import RoomeqError, require

if TYPE_CHECKING:
    from roomeq.filters.spec import Slope, Spec

# For each edge of a passband: whether its stopband lies above it (1) or below (-1).
_STOP_SIDES = {"lowpass": [1], "highpass": [-1], "bandpass": [-1, 1], "bandstop": [1, -1]}


def edges(
    shape: str, pass_text: str, stop_text: str, nyquist: float, stops_will_move: bool
) -> tuple[object, ...]:
    """The pass and the stop edge, or the pair of each, as fractions of Nyquist."""
    sides = _STOP_SIDES[shape]
    passes = [edge / nyquist for edge in o.numbers("--pass", pass_text)]
    stops = [edge / nyquist for edge in o.numbers("--stop", stop_text)]
    if stops_will_move and not stops:  # so any will do
        stops = [edge + 1e-6 * side for edge, side in zip(passes, sides, strict=False)]
    needed = "1 --pass and 1 --stop edge" if len(sides) == 1 else "2 --pass and 2 --stop edges"
    require(len(passes) == len(stops) == len(sides), f"a {shape} needs {needed}")
    require(
        all(0 < edge < 1 for edge in passes + stops),
        f"edges lie between 0 and Nyquist, {nyquist:g}; for edges in Hz give --rate",
    )
    return (passes, stops) if len(sides) == 2 else (*passes, *stops)


def monotone(shape: str) -> "Slope":
    require(
        shape in ("lowpass", "highpass"),
        "--monotone is for a lowpass or a highpass; use --slope here",
    )
    return filters.Slope(0, 1, -inf, 0) if shape == "lowpass" else filters.Slope(0, 1, 0, inf)


def gain(stopband: float | None, stopband_db: float | None) -> float:
    require(stopband is None or stopband_db is None, "give --stopband or --stopband-db, not both")
    if stopband_db is not None:
        return 10 ** (-abs(stopband_db) / 20)
    return inf if stopband is None else stopband


def left_open(spec: "Spec", taps: int | None) -> str:
    if taps is None:
        return "taps"
    if any(band.lower == band.upper for band in spec.passbands):
        return "ripple"
    return "stopband" if any(band.upper == inf for band in spec.stopbands) else "none"


def slope(text: str, nyquist: float, *, logarithmic: bool) -> "Slope":
    flag = "--log-slope" if logarithmic else "--slope"
    values, unit = o.numbers(flag, text), 1 if logarithmic else nyquist
    require(len(values) == 4, f"{flag} {text}: give FROM,TO,LEAST,MOST; inf and -inf are no bound")
    return filters.Slope(
        values[0] / nyquist, values[1] / nyquist, values[2] * unit, values[3] * unit, logarithmic
    )


def read_mask(path: Path, unit: float) -> "Spec":
    from roomeq.filters.masks import mask_of
    from roomeq.io.inputs import read_text
    from roomeq.io.tables.table import read_table

    rows = read_table(path, read_text(path)).values
    try:
        return mask_of(rows, unit)
    except RoomeqError as error:
        raise RoomeqError(f"{path}: {error}") from error
