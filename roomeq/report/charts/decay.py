"""How long the bass takes to die away in each third of an octave, before and after."""

import numpy as np

from roomeq.core.arrays import Array
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report.charts.chart import Chart, Line, before_and_after, span
from roomeq.report.decay import bass_decay

_HALF_BAND = 2 ** (1 / 6)
_STEP_MS = 50


def decay_chart(result: Evaluation, prediction: Prediction) -> Chart | None:
    """None unless the measurements tell the decay of some band."""
    decay = bass_decay(result, prediction)
    if decay is None or not len(decay.centres_hz):
        return None
    times_ms = [decay.before_ms, decay.after_ms]
    lines = before_and_after(decay.centres_hz, times_ms, "bars")
    top_ms = span(times_ms, _STEP_MS, 0)[1]
    if len(decay.left_out_hz):
        lines.append(_shading(decay.left_out_hz, top_ms))
    all_hz = np.concatenate([decay.centres_hz, decay.left_out_hz])
    axis_hz = all_hz.min() / _HALF_BAND, all_hz.max() * _HALF_BAND
    return Chart("Bass decay time, mean of the seats", axis_hz, (0, top_ms), lines, y_unit="ms")


def _shading(centres_hz: Array, top_ms: float) -> Line:
    """Over these bands, so that no time is read there."""
    corners_hz = np.outer(centres_hz, _HALF_BAND ** np.array([-1, -1, 1, 1])).ravel()
    corners_ms = np.tile([0, top_ms, top_ms, 0], len(centres_hz))
    return Line("not known", corners_hz, corners_ms, "area", base=np.zeros(len(corners_hz)))
