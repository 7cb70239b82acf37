"""What the outputs' tunings are judged by, as residuals in dB and their slopes.

As for the FIR, that is the error of the sum at the seats, for all the inputs together and for each
alone; each input's level; and gain over a ceiling. The weights are the same for every room.
"""

import numpy as np
from scipy import linalg

from roomeq.core.arrays import DB_PER_GAIN, Array, to_db
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.bass.heard import HeardSum, paired
from roomeq.equalizer.joint.stored_goal import StoredGoal
from roomeq.equalizer.speaker.aim import bass_share
from roomeq.parametric.minidsp.output import DspOutput
from roomeq.parametric.minidsp.tuning import KNOBS, Tuning

_TOGETHER_SHARE = 0.5  # of the error's weight, where the inputs are also judged alone
_STRAY = 0.01  # on a band's dB outside the range, for each octave
_HANDED_OVER = 1  # the same above the bass, where a main's FIR has the correction
_THRIFT = 3e-4  # on a band's dB, so that bands do not grow to cancel each other
_RINGING_S = 0.05  # a band that decays by 1/e in this time costs double
_STRAY_STRIDE = 8  # such a cost needs only every so many points


class TuningProblem:
    """The `goal`, and the `plain` outputs that are to be tuned, in the order of its speakers."""

    def __init__(self, goal: StoredGoal, plain: list[DspOutput]) -> None:
        self.goal, self.plain, self.model = goal, plain, plain[0].model
        self.feeds = np.array([output.feed(POINTS_HZ) for output in plain])  # (outputs, points)
        self.rooms = np.array(list(goal.rooms.values()))
        # (mixes, outputs): the share of an output's feed that each input has, then all together.
        alone = [[(name in o.inputs) / len(o.inputs) for o in plain] for name in goal.levels_db]
        self.mixes = np.array(alone + [[1] * len(plain)] * (len(alone) > 1))
        each = [(1 - _TOGETHER_SHARE) / len(alone)] * len(alone)
        self.mix_weights = [*each, _TOGETHER_SHARE] if len(alone) > 1 else [1]
        self.level_weight = np.sqrt(goal.level_weight / len(alone))

        outside, octaves = goal.bands.outside()
        above = np.outer([not output.is_sub for output in plain], 1 - bass_share(POINTS_HZ))
        played = np.abs(self.feeds) ** 2 / np.max(np.abs(self.feeds) ** 2, axis=1, keepdims=True)
        weights = _STRAY_STRIDE * octaves * (_STRAY * outside * played + _HANDED_OVER * above)
        self.stray_weights = np.sqrt(weights[:, ::_STRAY_STRIDE])

    def excess_db(self, feeds: Array, lost_db: float) -> Array:
        """(outputs, points) over the ceilings. What the plain outputs send is always allowed."""
        ceilings_db = [ceiling.at(lost_db) for ceiling in self.goal.ceilings.values()]
        return to_db(np.abs(feeds) ** 2) - np.maximum(ceilings_db, to_db(np.abs(self.feeds) ** 2))


class TuningCost:
    """Of one tuning for each output. Gain within `margin_db` of a ceiling counts as over it."""

    def __init__(
        self,
        problem: TuningProblem,
        tunings: list[Tuning],
        *,
        limit_weight: float,
        margin_db: float,
    ) -> None:
        self._problem, goal = problem, problem.goal
        gains = np.array([tuning.gain for tuning in tunings])
        self._feeds = gains * problem.feeds
        self._sums = [
            HeardSum(goal.bands, mix[:, None] * self._feeds, problem.rooms, weight)
            for mix, weight in zip(problem.mixes, problem.mix_weights, strict=True)
        ]
        levels_db = np.array([heard.level_db for heard in self._sums])
        lost_db, wanted_db = goal.plain_level_db - levels_db[-1], list(goal.levels_db.values())
        excess_db = problem.excess_db(self._feeds, lost_db) + margin_db
        self._over, self._limit_weight = np.nonzero(excess_db > 0), limit_weight
        self._by_level = np.array([one.slope_by_level(lost_db) for one in goal.ceilings.values()])
        knobs_db = np.array([[tuning.values[0]] for tuning in tunings])
        bands_db = to_db(np.abs(gains[:, ::_STRAY_STRIDE]) ** 2) - knobs_db
        self.residuals = np.concatenate([
            *(heard.residuals for heard in self._sums),
            problem.level_weight * (levels_db[: len(wanted_db)] - wanted_db),
            limit_weight * excess_db[self._over],
            (problem.stray_weights * bands_db).ravel(),
        ])  # fmt: skip

    def slopes(self, output: int, log_slopes: Array) -> Array:
        """(residuals, n), by n changes (n, points) of the log of one output's gain."""
        problem, count, changes = self._problem, len(log_slopes), paired(log_slopes.T)
        part, errors, levels = self._feeds[output] * problem.rooms[output], [], []
        for heard, share in zip(self._sums, problem.mixes[:, output], strict=True):
            band_slopes = heard.band_slopes(share * part, changes)
            errors.append(heard.error_slopes(band_slopes))
            levels.append(heard.level_slopes(band_slopes))

        gains_db, (outputs, points) = DB_PER_GAIN * log_slopes.T.real, self._over
        excess = (outputs == output)[:, None] * gains_db[points]
        excess -= np.outer(self._by_level[self._over], levels[-1])
        stray = np.zeros((*problem.stray_weights.shape, count))
        is_band = np.ptp(gains_db, axis=0) != 0  # a gain or a delay cannot stray
        stray[output] = problem.stray_weights[output, :, None] * gains_db[::_STRAY_STRIDE] * is_band
        return np.vstack([
            *errors,
            problem.level_weight * np.array(levels[: len(problem.goal.levels_db)]),
            self._limit_weight * excess,
            stray.reshape(-1, count),
        ])  # fmt: skip


def thrift(tunings: list[Tuning]) -> tuple[Array, Array]:
    """Residuals (bands,) for the bands' gain and ringing, and their slopes (bands, values)."""
    residuals, slopes = [], []
    for tuning in tunings:
        log_hz, gain_db, log_q = tuning.bands.T
        decay = np.exp(log_q - log_hz) / np.pi / _RINGING_S
        weights = np.sqrt(_THRIFT * (1 + decay**2))
        by_log_q = gain_db * _THRIFT * decay**2 / weights
        rows = np.zeros((len(weights), len(tuning.values)))
        for band, three in enumerate(np.column_stack([-by_log_q, weights, by_log_q])):
            rows[band, KNOBS + 3 * band : KNOBS + 3 * band + 3] = three
        residuals.append(weights * gain_db)
        slopes.append(rows)
    return np.concatenate(residuals), linalg.block_diag(*slopes)
