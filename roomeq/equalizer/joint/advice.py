"""What the owner should know of a joint design, and do about it."""

import numpy as np

from roomeq.core.arrays import rms
from roomeq.core.errors import argument
from roomeq.core.routing import Routing
from roomeq.equalizer.brief import MOST_LATENCY_MS
from roomeq.equalizer.joint.sub_level import (
    TOO_HIGH_DB,
    TOO_LOW_DB,
    faint_subs_db,
    matching_trim_db,
    useful_level_db,
)
from roomeq.equalizer.joint.system import System
from roomeq.equalizer.scoring.evaluation import Evaluation, JointFindings
from roomeq.equalizer.scoring.prediction import Prediction

_LITTLE_GAIN = 0.85  # of the RMS error that is left
_WORSE_DB = 0.1  # of RMS error


def notes(result: Evaluation, system: System, unseen: bool) -> list[str]:
    findings, found = result.joint, []
    assert findings
    seats = int(np.count_nonzero(system.weights))
    if seats < findings.seats_wanted:
        found.append(
            f"this system needs {findings.seats_wanted} seats and has {seats}, so the filter stays"
            " nearer to plain alignment, and may do less well between the seats; measure"
            f" {findings.seats_wanted}"
        )
    if unseen and findings.unseen_rms_db is None:
        found.append("three seats are needed for an unseen seat's error")
    faint = _on_faint_subs(system)
    found += faint
    if system.mains and system.subs:
        found += [] if faint else _on_sub_level(system, result.filter.matrix)
        found += _on_a_late_sub(findings, result.filter.latency_s)
        found += _on_crossovers(system, result.filter.matrix)
    found += [
        f"{heard.name} is worse through the filter; measure more seats, or try another"
        " `crossover_hz`"
        for heard in result.sums + result.inputs
        if rms(heard.after_db) > rms(heard.before_db) + _WORSE_DB
    ]
    return found


def on_other_measurements(bass: Prediction) -> list[str]:
    """For a filter that is scored on a room which it may not have been designed for."""
    if rms(bass.after_db) < _LITTLE_GAIN * rms(bass.before_db):
        return []
    return [
        "the filter does little or nothing for the bass here; check whether a speaker's polarity,"
        " level or place has changed, or else design again with these seats too"
    ]


def _on_faint_subs(system: System) -> list[str]:
    return [
        f"{name} is {below_db:.0f} dB quieter than the loudest subwoofer; check its level, its"
        " cable and its standby, then measure again"
        for name, below_db in faint_subs_db([system.speakers[sub] for sub in system.subs]).items()
    ]


def _on_sub_level(system: System, routing: Routing) -> list[str]:
    """Loud subs are no fault: they are sent less, which leaves the mains more of the range."""
    above_db, names = -matching_trim_db(system), " and ".join(system.subs)
    spare_db = above_db - useful_level_db(routing)

    def turned(by_db: float) -> str:
        return argument("sub_gain_db", round(system.scoring.sub_gain_db + by_db))

    if above_db < -TOO_LOW_DB:
        return [
            f"the level of {names} is {-above_db:.0f} dB too low for the mains and the target,"
            " which uses up boost; turn it up by at least that much, and design with"
            f" {turned(-above_db)} or more"
        ]
    if spare_db > TOO_HIGH_DB:
        return [
            f"the level of {names} is {above_db:.0f} dB above the mains', which is too high: any"
            " sound that goes round the filter will be very loud; turn it down by"
            f" {spare_db:.0f} dB, and design with {turned(-spare_db)}"
        ]
    return []


def _on_a_late_sub(findings: JointFindings, latency_s: float) -> list[str]:
    if findings.latency_needed_s is None:
        return []
    name = max(findings.late_s, key=findings.late_s.__getitem__)
    needed_ms = round(1000 * findings.latency_needed_s)
    remedy = (
        f"give {argument('max_latency_ms', needed_ms)} or more"
        if needed_ms <= MOST_LATENCY_MS
        else f"that needs a latency of {needed_ms} ms, so shorten its own delay or use a cable"
    )
    return [
        f"{name} arrives {1000 * findings.late_s[name]:.0f} ms after the mains, which may wait only"
        f" {1000 * latency_s:.0f} ms, so the bass stays late; {remedy}"
    ]


def _on_crossovers(system: System, routing: Routing) -> list[str]:
    found = []
    subs_top_hz = max(system.speakers[name].usable.high_hz for name in system.subs)
    for name, corner_hz in zip(routing.inputs, routing.crossovers_hz, strict=True):
        if name not in system.mains or corner_hz is None:
            continue
        low_hz = system.speakers[name].usable.low_hz
        if corner_hz < low_hz:
            found.append(f"{name} plays only from {low_hz:.0f} Hz; raise `crossover_hz` past that")
        if corner_hz > subs_top_hz:
            found.append(
                f"the subwoofers play only to {subs_top_hz:.0f} Hz; open their own lowpass fully"
                " and measure again, or lower `crossover_hz`"
            )
    return found
