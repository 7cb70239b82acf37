"""One measurement of a REW project.

Its level and phase are REW's own curves, which have the user's window and calibration in them. The
impulse response has neither, and gives the noise.
"""

from dataclasses import replace
from math import ceil
from pathlib import Path

import numpy as np

from roomeq.acoustics.curve import Curve
from roomeq.acoustics.grid import CENTRES_HZ, to_cells
from roomeq.acoustics.impulse import response_of
from roomeq.acoustics.phase import BASS_HZ, Phase, phase_of_table
from roomeq.acoustics.response import Response, TimingReference
from roomeq.core.arrays import Array, from_db
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import MAX_RATE_HZ, MIN_RATE_HZ
from roomeq.readers import curves
from roomeq.readers.java import Record
from roomeq.readers.rew_header import PREDICTION, TARGET, clock_in, origin_in

KIND = "measurement (REW project)"
IMPORTED = "imported from a table"
_IMPEDANCE_BIT, _IMPORTED_TABLE = 512, 4  # of `sourceType`
_MOST_POINTS, _MOST_SAMPLES = 1 << 21, 1 << 22
_END_TOLERANCE = 0.02  # between the last frequency as computed and as stored
_LARGEST_LEVEL_DB, _LATEST_S = 400, 60
_LOWEST_RATE_HZ = 200
_FINEST_DISPLAY = 12  # to the octave: a curve that is smoothed more hides the room's modes
_PHASE_CHECKED_HZ = 30, 300


def measurement_of(path: Path, title: str, record: Record) -> Response | str:
    """The response; or in words what it is instead."""
    source_type = record.number("sourceType")
    header = "\n".join(
        f"{label}: {' '.join(record.text(field)[:2000].split())}"
        for label, field in [
            ("Source", "sourceFileName"),
            ("Format", "sourceFileFormat"),
            ("Note", "measNotes"),
        ]
    )
    origin = origin_in(header) or (IMPORTED if source_type == _IMPORTED_TABLE else "")
    if source_type > 0 and int(source_type) & _IMPEDANCE_BIT:
        return "impedance measurement"
    if origin in (TARGET, PREDICTION):
        return origin
    curve = _curve(f"{path}: {title!r}", record)
    if origin == IMPORTED and not curves.shaped_like_a_room(curve):
        return TARGET

    power, clock = to_cells(curve.freqs_hz, from_db(curve.levels_db)), clock_in(header)
    shown = _shown_phase(record, curve, power, clock)
    response = Response(path=path, kind=KIND, power=power, phase=shown)
    holder = record.record("irData") if record.record("irData").fields else record  # up to 5.19
    if impulse := _impulse_response(path, holder.record("ir")):
        response = _with_impulse(response, impulse, blurred=_is_blurred(record))
    microphone = record.record("meterCal")
    calibration = microphone.text("sourceName")[:100] or "its own file"
    return replace(
        response,
        title=title,
        scale="dB",
        clock=clock if response.phase else None,
        derived=origin,
        calibrated_by=calibration if len(microphone.array("gainArray")) else "",
    )


def _curve(where: str, record: Record) -> Curve:
    levels_db, unsmoothed_db = record.array("splValues"), record.array("rawValues")
    if _is_blurred(record) and len(unsmoothed_db) == len(levels_db):
        levels_db = unsmoothed_db
    damaged = f"{where} is damaged; save the project again, or export it as text"
    require(2 <= len(levels_db) <= _MOST_POINTS, damaged)
    steps, start_hz = np.arange(len(levels_db)), record.number("startFreq")
    with np.errstate(all="ignore"):
        if record.number("isLogSpaced") > 0:
            freqs_hz = start_hz * 2 ** (steps / record.number("ppo"))
        else:
            freqs_hz = start_hz + steps * record.number("freqStep")
        ends_right = abs(freqs_hz[-1] / record.number("endFreq") - 1) < _END_TOLERANCE
        rises = (np.diff(freqs_hz) > 0).all() and 0 <= start_hz < freqs_hz[-1] < MAX_RATE_HZ
    real = freqs_hz > 0
    require(ends_right and rises and (np.abs(levels_db[real]) < _LARGEST_LEVEL_DB).all(), damaged)
    require(real.sum() > 1, damaged)
    return Curve(freqs_hz[real], levels_db[real])


def _shown_phase(
    record: Record, curve: Curve, power: Array, clock: TimingReference | None
) -> Phase | None:
    degrees = record.array("phaseValues")[-len(curve.freqs_hz) :]
    if len(degrees) != len(curve.freqs_hz) or not (np.isfinite(degrees).all() and degrees.any()):
        return None
    values = 10 ** (curve.levels_db / 20) * np.exp(1j * np.radians(degrees))
    return phase_of_table(
        curve.freqs_hz,
        values,
        power,
        near_s=clock.arrival_s or 0 if clock else 0,
        holds_decay=not _smoothing(record),
    )


def _impulse_response(path: Path, stored: Record) -> Response | None:
    """None if there is none that can be used. A subwoofer's is stored at a few kHz."""
    from scipy.signal import resample

    samples, interval_s, start_s = (
        stored.array("data"),
        stored.number("T"),
        stored.number("startTime"),
    )
    if not (1 / MAX_RATE_HZ <= interval_s <= 1 / _LOWEST_RATE_HZ and abs(start_s) < _LATEST_S):
        return None
    factor = ceil(MIN_RATE_HZ * interval_s)
    if not (0 < factor * len(samples) <= _MOST_SAMPLES and (np.abs(samples) < 1e9).all()):
        return None
    if factor > 1:
        samples = resample(samples, factor * len(samples)) / factor
    try:
        response = response_of(path, KIND, samples, round(factor / interval_s))
    except RoomeqError:
        return None
    assert response.phase
    return replace(response, phase=response.phase.later(start_s))


def _with_impulse(shown: Response, measured: Response, *, blurred: bool) -> Response:
    """The impulse's phase lacks the user's window, so it only replaces one that is `blurred`."""
    phase = shown.phase
    if phase is None or (blurred and not _is_inverted(shown, measured)):
        phase = measured.phase
    noise = None
    if measured.noise is not None:
        noise = measured.noise * _broad(shown.power) / _broad(measured.power)
    return replace(shown, phase=phase, noise=noise, impulse=measured.impulse)


def _is_inverted(shown: Response, measured: Response) -> bool:
    """Whether the user inverted the measurement in REW, as its bass shows."""
    low_hz, high_hz = _PHASE_CHECKED_HZ
    products = (shown.bass * measured.bass.conj())[(low_hz < BASS_HZ) & (high_hz > BASS_HZ)]
    return bool(products.real.sum() < -np.abs(products).sum() / 2)


def _smoothing(record: Record) -> float:
    """In parts of an octave, and 0 for none. Version 5.19 stores none as -1."""
    parts = record.number("octaveFrac")
    return 0 if parts == -1 and not len(record.array("rawValues")) else parts


def _is_blurred(record: Record) -> bool:
    """Variable and psychoacoustic smoothing are stored as small numbers too."""
    return 0 != _smoothing(record) < _FINEST_DISPLAY


def _broad(power: Array) -> Array:
    """The mean over a third of an octave around each cell that has data."""
    window = np.ones(np.count_nonzero(CENTRES_HZ[0] * 2 ** (1 / 3) > CENTRES_HZ))
    known = np.isfinite(power)
    counts = np.maximum(np.convolve(known, window, "same"), 1)
    return np.where(
        known, np.convolve(np.nan_to_num(power), window, "same") / counts + 1e-300, np.nan
    )
