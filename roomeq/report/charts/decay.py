"""How the bass dies away, before and after."""

import numpy as np

from roomeq.acoustics.phase import BASS_HZ
from roomeq.core.arrays import Array, fade, summed, to_db
from roomeq.core.routing import butterworth
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report.charts.chart import Chart, before_and_after

_LOW_HZ, _HIGH_HZ = 20, 200
_SECONDS, _RATE = 4, 1000  # everything is brought to one slow rate first
_FREQS_HZ = np.fft.rfftfreq(_SECONDS * _RATE, 1 / _RATE)
_WRAPPED_S = 1  # at the end: what a band limit spreads to before time zero
_SHOWN_MS, _MOST_SEATS = 600, 32


def decay_chart(result: Evaluation, prediction: Prediction) -> Chart | None:
    """None where the measurements do not hold the decay."""
    transfer, eq = prediction.transfer, result.playing
    rooms = _rooms(result, prediction)
    if rooms is None or transfer.range_hz[0] > 0.7 * _HIGH_HZ:
        return None
    feeds = eq.matrix.sent_to(transfer.speakers, result.bass_gains, transfer.inputs)
    if not eq.routing:  # which states no latency, though one of linear phase has some
        peaks = np.abs(eq.taps[:, eq.matrix.paths_from(transfer.inputs)]).argmax(axis=0)
        feeds = feeds * np.exp(2j * np.pi * BASS_HZ * peaks.min() / eq.rate)
    times_ms = np.arange(0, _SHOWN_MS, 2)
    left_db = [
        _left_db(summed(sent[:, : len(BASS_HZ)], rooms[:, :_MOST_SEATS]), transfer.known_hz)
        for sent in (prediction.plain_feeds, feeds)
    ]
    lines = before_and_after(times_ms, [db[times_ms * _RATE // 1000] for db in left_db])
    return Chart(f"Bass decay, {_LOW_HZ} to {_HIGH_HZ} Hz", (0, _SHOWN_MS), (-60, 0), lines, "ms")


def _rooms(result: Evaluation, prediction: Prediction) -> Array | None:
    """(speakers, seats, cells) on BASS_HZ, complex. One speaker needs no clock."""
    transfer = prediction.transfer
    if transfer.parts is not None:
        target = np.sqrt(transfer.target[: len(BASS_HZ)])
        return transfer.parts * target if transfer.holds_decay else None
    known = [r for r in result.speakers[prediction.name].seats.responses if r.holds_decay]
    already_filtered = result.room.measured_through and not prediction.measured_db
    return (
        np.array([[r.bass * r.advance for r in known]]) if known and not already_filtered else None
    )


def _left_db(spectra: Array, known_hz: tuple[float, float]) -> Array:
    """The share of the energy that is still to come at each time (Schroeder), over the seats."""
    highpass = butterworth(_FREQS_HZ, _LOW_HZ, 2) * (_FREQS_HZ / _LOW_HZ) ** 2
    band = highpass * butterworth(_FREQS_HZ, _HIGH_HZ, 4)
    low_hz, high_hz = known_hz[0], min(known_hz[1], _FREQS_HZ[-1])
    band *= fade((_FREQS_HZ - low_hz) / 14) * fade((1 - _FREQS_HZ / high_hz) / 0.3)  # no edge rings
    even = np.array([np.interp(_FREQS_HZ, BASS_HZ, spectrum) for spectrum in spectra])
    energy = np.fft.irfft(even * band) ** 2
    left = np.cumsum(energy[:, -_WRAPPED_S * _RATE :: -1], axis=1)[:, ::-1]
    return to_db((left / energy.sum(axis=1, keepdims=True)).mean(axis=0))
