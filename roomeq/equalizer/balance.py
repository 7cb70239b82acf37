"""Matching the speakers in level and in time, at the first seat."""

import numpy as np

from roomeq.acoustics.response import OWN_CLOCK, Response
from roomeq.acoustics.timing import Timing
from roomeq.core.arrays import Array, to_db
from roomeq.core.filter import Filter
from roomeq.equalizer.brief import MIN_TAPS, Brief
from roomeq.equalizer.speaker.channel import Channel
from roomeq.equalizer.speaker.seats import Seats

_OWN_CUT_DB = 6  # of the cut limit stays with the correction, however loud a speaker is
_SAME_PEAK, _NORMAL_PEAK = 1e-4, 0.25  # peaks this alike (as a ratio) and this high were normalised
_STOPBAND = 0.01  # of a crossover's power: below it the cut limit is not checked
_CUT_MARGIN_DB = 0.002  # for rounding to float32
_AUDIBLE_MISMATCH_DB = 0.5
_LFE_DB, _KNOB_STEP_DB = 10, 2


def share_a_scale(responses: list[Response]) -> bool:
    """Whether their levels can be compared."""
    scales = {response.scale for response in responses}
    peaks = [
        response.impulse.peak
        for response in responses
        if response.impulse and not _is_own(response)
    ]
    normalised = len(peaks) > 1 and np.ptp(np.log(peaks)) < _SAME_PEAK and max(peaks) > _NORMAL_PEAK
    return len(scales) == 1 and None not in scales and not normalised


def _is_own(response: Response) -> bool:
    """roomeq never normalises what it measures."""
    return bool(response.clock and response.clock.kind == OWN_CLOCK)


def trim_reserves_db(speakers: list[Seats], max_cut_db: float) -> dict[str, float]:
    """How much of the cut limit to set aside for lowering each to the quietest."""
    quietest_db = min((seats.levels_db[0] for seats in speakers), default=0)
    most_db = max(max_cut_db / 2, max_cut_db - _OWN_CUT_DB)
    return {seats.name: min(seats.levels_db[0] - quietest_db, most_db) for seats in speakers}


def trims_db(
    channels: list[Channel], names: tuple[str, ...], brief: Brief, notes: list[str]
) -> dict[str, float]:
    """What lowers those `names` to their quietest, as they play through their channels.

    The others are subwoofers, and only get advice.
    """
    levels_db = {
        o.seats.name: o.seats.levels_db[0] + o.seats.level_change_db(o.gain)[0] for _, o in channels
    }
    quietest_db, trims = min(levels_db[name] for name in names), {}
    for (taps, _), (name, level_db) in zip(channels, levels_db.items(), strict=True):
        wanted_db = quietest_db - level_db
        if name not in names:
            notes += _knob_advice(name, -wanted_db, len(channels) - len(names))
            continue
        trims[name] = float(min(0.0, max(wanted_db, -_cut_left_db(taps, brief))))
        if trims[name] - wanted_db > _AUDIBLE_MISMATCH_DB:
            notes.append(
                f"{name} stays {trims[name] - wanted_db:.1f} dB louder than the quietest"
                " speaker because of `max_cut_db`; turn it down at its amplifier"
            )
    return trims


def _knob_advice(name: str, above_db: float, subs: int) -> list[str]:
    """`above_db` is against the mains and the target. Each of several `subs` plays its share."""
    is_lfe, shared_db = name.casefold().startswith("lfe"), 20 * np.log10(subs)
    turn_db = _LFE_DB * is_lfe - shared_db - above_db
    side = f"{abs(above_db):.0f} dB {'above' if above_db > 0 else 'below'}"
    side = "level with" if abs(above_db) < 0.5 else side
    found = f"{name} is {side} the other speakers, and its level is left alone"
    if abs(turn_db) < _KNOB_STEP_DB:
        return [f"{found}, as an LFE channel plays {_LFE_DB} dB louder"] * is_lfe
    aim = f"an LFE channel's +{_LFE_DB} dB" if is_lfe else "the target"
    turn = f"turn its knob {'up' if turn_db > 0 else 'down'} by {abs(turn_db):.0f} dB"
    turn += ", or design with `joint`, which gains volume from a loud sub" * bool(turn_db < 0)
    return [f"{found}; for {aim}{f' with {subs} subs playing' * (subs > 1)}, {turn}"]


def _cut_left_db(taps: Array, brief: Brief) -> float:
    """How far the deepest point of a correction lies above the cut limit."""
    freqs_hz, power = Filter(taps, brief.rate).power_spectrum()
    slope = brief.scoring.crossover.power(freqs_hz)
    deepest_db = float(to_db((power[0] / slope)[slope > _STOPBAND].min()))
    return deepest_db + brief.limits.max_cut_db - _CUT_MARGIN_DB


def delays_samples(timing: Timing, brief: Brief, notes: list[str]) -> list[int]:
    """Hold each speaker back until the last one's sound arrives, where the timing is known."""
    names = list(timing.room.speakers)
    arrivals_s = timing.arrivals_s(names) if brief.align else None
    if arrivals_s is None:
        return [0] * len(names)
    delays = [round((max(arrivals_s) - arrival_s) * brief.rate) for arrival_s in arrivals_s]
    if brief.taps - max(delays) < max(MIN_TAPS, brief.taps // 2):
        notes.append(
            f"the speakers are not aligned: a delay of {max(delays)} samples is too much of"
            f" {brief.taps} taps; raise `taps`"
        )
        return [0] * len(names)
    return delays
