"""The level check: from very quiet up to a safe level, and how late the sound arrives.

Beside mains, a subwoofer may be 20 dB hotter or more. So the mains find their level first, and each
subwoofer then rises by itself until it matches them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from roomeq.acoustics.grid import CENTRES_HZ, Bands, log_spaced
from roomeq.capture.probe import MOST_LATENCY_S, Probed, play_probe
from roomeq.capture.rig import LOWEST_PLAN_DB, Rig
from roomeq.core.arrays import Array, from_db
from roomeq.core.errors import BadTakeError
from roomeq.measurement import faults
from roomeq.measurement.stimulus import Plan
from roomeq.measurement.timing import other_sweep
from roomeq.workflow.resolution import target_of
from roomeq.workflow.settings import Settings

# In dBFS.
_FIRST_LEVEL_DB, _STEP_DB = -42.0, 10.0
LOWEST_LEVEL_DB = -60  # that it settles on, however loud the microphone
_BLIND_LIMIT_DB = -22.0  # never louder than this while the microphone hears nothing
_MIC_PEAK_DB = -10.0  # what it aims at
_MIC_CLIPPING_DB = -1

_SUB_START_DB = -30  # of a sub's first probe, against the mains' level
_SUB_PEAK_DB = 12  # the most that a sub may peak above the mains, at the microphone
_NEAR_DB = 3  # a probe so near to a sub's level has tried that level
_MAIN_HZ, _SUB_HZ = (70, 9000), (30, 80)  # that give a speaker's level
_ROLLED_OFF_DB = 6  # below a speaker's median: its lowest bands do not count

Say = Callable[[str], None]


class SubLevelError(BadTakeError):
    """A subwoofer that is too loud or too quiet for its level to be found."""


@dataclass(frozen=True, kw_only=True)
class Level:
    """`above_db` tells how far each subwoofer plays above the quietest main, if there are both."""

    level_db: float
    latency_s: float
    trims_db: tuple[float, ...] = ()
    above_db: dict[str, float] = field(default_factory=dict)

    def applied(self, rig: Rig, plan: Plan) -> tuple[Rig, Plan]:
        safe = replace(plan, level_db=self.level_db, trims_db=self.trims_db)
        return replace(rig, latency_s=self.latency_s), safe


def find_level(rig: Rig, plan: Plan, say: Say) -> Level:
    """The plan's level is the most that any speaker is played at."""
    mains = [k for k, bass_only in enumerate(plan.bass_only) if not bass_only]
    subs = [k for k, bass_only in enumerate(plan.bass_only) if bass_only]
    if not (mains and subs):
        players = list(range(len(plan.players)))
        if len(plan.speakers) == 1:  # twice, for a device that wakes slowly
            players.insert(0, 0)
        return _rise(rig, plan, players, say)[0]

    # The first probe only wakes the devices.
    found, probed = _rise(rig, plan, [mains[0], *mains], say)
    powers = probed.powers()[-len(mains) :]
    if not powers:
        raise BadTakeError(other_sweep().live)
    rig, plan = found.applied(rig, plan)
    mains_db = min(_level_db(power, _MAIN_HZ) for power in powers)
    mains_peak_db = probed.peak_db + rig.under_the_filter(plan).level_db - probed.plan.level_db
    most_peak_db = min(_MIC_PEAK_DB, mains_peak_db + _SUB_PEAK_DB)
    trims_db, above_db = [0.0] * len(plan.speakers), {}
    for sub in subs:
        level_db, above_db[plan.speakers[sub]] = _match(rig, plan, sub, mains_db, most_peak_db, say)
        trims_db[sub] = level_db - plan.level_db
    return replace(found, trims_db=tuple(trims_db), above_db=above_db)


def _rise(rig: Rig, plan: Plan, players: Sequence[int], say: Say) -> tuple[Level, Probed]:
    """From very quiet to the plan's level, or to where the microphone has little left."""
    level_db = min(_FIRST_LEVEL_DB, plan.level_db)
    while True:
        probed = play_probe(rig, replace(plan, level_db=level_db), players, wait=True)
        outcome = f"peaks at {probed.peak_db:.0f} dBFS" if probed.is_heard else "hears nothing"
        say(f"  at {level_db:.0f} dBFS the microphone {outcome}")
        if probed.peak_db > _MIC_CLIPPING_DB and level_db <= _FIRST_LEVEL_DB:
            raise faults.ClippingError(
                "the microphone is clipping at the quietest level; lower the volume or its gain"
            )
        if not probed.is_heard and level_db >= min(_BLIND_LIMIT_DB, plan.level_db):
            raise BadTakeError(
                f"{rig.source.name}: {faults.NO_SIGNAL}, the volume is up, and the output is no"
                f" more than {MOST_LATENCY_S:g} s late"
            )
        on_aim_db = np.floor(level_db + _MIC_PEAK_DB - probed.peak_db)
        best_db = min(float(max(on_aim_db, LOWEST_LEVEL_DB)), plan.level_db)
        if probed.is_heard and best_db <= level_db + _STEP_DB:
            return Level(level_db=best_db, latency_s=probed.latency_s()), probed
        level_db = min(level_db + _STEP_DB, plan.level_db)


def _match(
    rig: Rig, plan: Plan, sub: int, mains_db: float, most_peak_db: float, say: Say
) -> tuple[float, float]:
    """The level in dBFS at which a sub matches the mains, and how many dB hotter it is than they.

    That level is never above the plan's, nor one at which the microphone passes `most_peak_db`.
    """
    name = plan.speakers[sub]
    level_db = max(min(_FIRST_LEVEL_DB, plan.level_db + _SUB_START_DB), LOWEST_PLAN_DB)
    while True:
        probed = play_probe(rig, replace(plan, level_db=level_db), [sub, sub], wait=False)
        levels_db = [_level_db(power, _SUB_HZ) for power in probed.powers()]
        outcome = f"peaks at {probed.peak_db:.0f} dBFS" if levels_db else "hears nothing"
        say(f"  {name} at {level_db:.0f} dBFS: the microphone {outcome}")
        if probed.peak_db > _MIC_CLIPPING_DB:
            raise SubLevelError(
                f"{name} makes the microphone clip even at {level_db:.0f} dBFS; turn its own volume"
                " well down"
            )
        best_db = min(plan.level_db, float(np.floor(level_db + most_peak_db - probed.peak_db)))
        if levels_db:
            above_db = max(levels_db) - mains_db  # a sub that was waking played one of them in part
            best_db = max(min(best_db, plan.level_db - round(above_db)), LOWEST_PLAN_DB)
            if best_db <= level_db + _NEAR_DB:
                say(f"  {name} will be measured at {best_db:.0f} dBFS")
                return best_db, above_db
        elif best_db <= level_db:
            raise SubLevelError(
                f"no signal from speaker {name} above the noise; check its cable, its output, its"
                " standby and its own volume"
            )
        level_db = min(level_db + _STEP_DB, best_db)


def _level_db(power: Array, band_hz: tuple[float, float]) -> float:
    """Of a squared gain (cells,), over the default target, as a design takes a speaker's level."""
    over_target = power / from_db(target_of(Settings()).at(CENTRES_HZ))
    levels_db = Bands(log_spaced(*band_hz, 6), 1 / 3).gain_db(over_target)
    plays = levels_db > np.median(levels_db) - _ROLLED_OFF_DB
    return float(levels_db[plays.argmax() :].mean())
