"""What the outputs' tunings are judged by, as residuals in dB and their slopes.

As for the FIR, that is the error of the sum at the seats, for all the inputs together and for each
alone; each input's level; and gain over a ceiling. The weights are the same for every problem.
"""

from functools import cached_property

import numpy as np
from scipy import linalg

from roomeq.core.arrays import DB_PER_GAIN, Array, fade, from_db, to_db
from roomeq.equalizer.bass.bands import POINTS_HZ
from roomeq.equalizer.bass.costs import stressed
from roomeq.equalizer.joint.model import StoredRoom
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
    """The model, as heard through `plain`: the outputs in the order of its speakers."""

    def __init__(self, model: StoredRoom, plain: list[DspOutput]) -> None:
        self.model, self.plain = model, plain
        self.feeds = np.array([output.feed(POINTS_HZ) for output in plain])  # (outputs, points)
        self.rooms = np.array([speaker.room for speaker in model.speakers])
        # (mixes, outputs): the share of an output's feed that each input has, then all together.
        alone = [[(name in s.inputs) / len(s.inputs) for s in plain] for name in model.levels_db]
        self.mixes = np.array(alone + [[1] * len(plain)] * (len(alone) > 1))
        each = [(1 - _TOGETHER_SHARE) / len(alone)] * len(alone)
        shares = [*each, _TOGETHER_SHARE] if len(alone) > 1 else [1]
        self.error_weights = np.sqrt(np.multiply.outer(shares, model.judge.shares))
        self.level_weight = np.sqrt(model.level_weight / len(alone))
        self.lost_shares = np.array([speaker.ceiling.lost_share for speaker in model.speakers])

        low_hz, high_hz = model.judge.range_hz
        outside = fade(2 * np.maximum(np.log2(low_hz / POINTS_HZ), np.log2(POINTS_HZ / high_hz)))
        above = np.outer([not output.is_sub for output in plain], 1 - bass_share(POINTS_HZ))
        octaves = _STRAY_STRIDE * np.gradient(np.log2(POINTS_HZ)) / np.log2(high_hz / low_hz)
        played = np.abs(self.feeds) ** 2 / np.max(np.abs(self.feeds) ** 2, axis=1, keepdims=True)
        weights = octaves * (_STRAY * outside * played + _HANDED_OVER * above)
        self.stray_weights = np.sqrt(weights[:, ::_STRAY_STRIDE])

    def lost_db(self, feeds: Array) -> float:
        """How much quieter than the plain sum it is with `feeds` (outputs, points)."""
        heard = np.einsum("kf,kpf->pf", feeds, self.rooms)
        return self.model.plain_level_db - self.model.judge.level_db(heard)

    def excess_db(self, feeds: Array, lost_db: float) -> Array:
        """(outputs, points) over the ceilings. What the plain outputs send is always allowed."""
        ceilings_db = [speaker.ceiling.at(lost_db) for speaker in self.model.speakers]
        return to_db(np.abs(feeds) ** 2) - np.maximum(ceilings_db, to_db(np.abs(self.feeds) ** 2))


class Cost:
    """Of one tuning for each output. Gain within `margin_db` of a ceiling counts as over it."""

    def __init__(
        self,
        problem: TuningProblem,
        tunings: list[Tuning],
        *,
        limit_weight: float,
        margin_db: float,
    ) -> None:
        self._problem, self._tunings, model, judge = (
            problem,
            tunings,
            problem.model,
            problem.model.judge,
        )
        gains = np.array([tuning.gain for tuning in tunings])
        feeds = gains * problem.feeds
        self._parts = feeds[:, None] * problem.rooms  # (outputs, seats, points)
        self._heard = np.tensordot(problem.mixes, self._parts, 1)  # (mixes, seats, points)
        self._levels_db = judge.levels_db(self._heard)
        errors, self._steepness = stressed(judge.errors_db(self._levels_db), problem.error_weights)

        means_db, wanted_db = judge.mean(self._levels_db), list(model.levels_db.values())
        self._lost_db = model.plain_level_db - means_db[-1]
        excess_db = problem.excess_db(feeds, self._lost_db) + margin_db
        self._over, self._limit_weight = np.nonzero(excess_db > 0), limit_weight
        knobs_db = np.array([[tuning.values[0]] for tuning in tunings])
        bands_db = to_db(np.abs(gains[:, ::_STRAY_STRIDE]) ** 2) - knobs_db
        self.residuals = np.concatenate([
            errors.ravel(),
            problem.level_weight * (means_db[: len(wanted_db)] - wanted_db),
            limit_weight * excess_db[self._over],
            (problem.stray_weights * bands_db).ravel(),
        ])  # fmt: skip

    def slopes(self, output: int, log_slopes: Array) -> Array:
        """(residuals, n), by n changes (n, points) of the log of one output's gain.

        They rest on d|S|^2 = 2 Re(conj(S) dS), where dS is that output's part times the change.
        """
        problem, judge, count = self._problem, self._problem.model.judge, len(log_slopes)
        levels = np.zeros((*self._levels_db.shape, count))  # (mixes, seats, bands, n)
        columns = np.ascontiguousarray(log_slopes.T)
        for mix in np.flatnonzero(problem.mixes[:, output]):
            cross = problem.mixes[mix, output] * self._heard[mix].conj() * self._parts[output]
            levels[mix] = [judge.means @ (seat[:, None] * columns).real for seat in cross]
        levels *= self._db_per_power[..., None]
        seat_means = judge.band_shares @ levels
        errors = (levels - seat_means[:, :, None]) * self._steepness[..., None]
        means = judge.seat_shares @ seat_means

        gains_db, (outputs, points) = DB_PER_GAIN * columns.real, self._over
        excess = (outputs == output)[:, None] * gains_db[points]
        if 0 < self._lost_db < problem.model.boost_db:
            excess -= np.outer(problem.lost_shares[self._over], means[-1])
        stray = np.zeros((*problem.stray_weights.shape, count))
        is_knob = np.ptp(gains_db, axis=0) == 0  # only a band can stray
        stray[output] = (
            problem.stray_weights[output, :, None] * gains_db[::_STRAY_STRIDE] * ~is_knob
        )
        return np.vstack([
            errors.reshape(-1, count),
            problem.level_weight * means[: len(problem.model.levels_db)],
            self._limit_weight * excess,
            stray.reshape(-1, count),
        ])  # fmt: skip

    @cached_property
    def _db_per_power(self) -> Array:
        return DB_PER_GAIN / from_db(self._levels_db)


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
