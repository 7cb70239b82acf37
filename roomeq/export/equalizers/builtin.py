"""The parametric EQ of a streamer or a DAC, in the very numbers that can be typed into it."""

import math

import numpy as np

from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.export.bundle import USUAL_BANDS, Bundle, Request, labels
from roomeq.export.card import STEREO, wiring_of
from roomeq.export.equalizers.builtin_models import MOST_HEADROOM_DB, BuiltInEq
from roomeq.export.equalizers.fit_notes import lost_phase_notes, within
from roomeq.parametric.biquads import Biquad, total_db
from roomeq.parametric.goal import Goal, goal_of
from roomeq.parametric.slots import (
    PLAYING_RATES_HZ,
    BandSlot,
    checked_freqs_hz,
    crossover_slots,
    fit_slots,
)

_NOTICED_DB = 0.1  # between the speakers' levels
_NO_PEAK_DB = 1e-6
_KINDS = {
    "PK": "peak",
    "LSC": "low shelf",
    "HSC": "high shelf",
    "HPQ": "high pass",
    "LPQ": "low pass",
}


def bundle(request: Request, model: BuiltInEq) -> Bundle:
    eq, sides = request.eq, _sides(request)
    require(
        1 <= request.bands <= len(model.slots) or request.bands == USUAL_BANDS,
        f"{argument('bands', request.bands)}: must be from 1 to {len(model.slots)} for"
        f" {request.model}",
    )
    own_goals = [goal_of(eq, channel, request.record) for channel in range(eq.channels)]
    level_db = max(goal.level_db for goal in own_goals)
    goals = [goal.at_level(level_db) for goal in own_goals]
    slots = model.slots[: request.bands]
    channels = [_bands(eq, goal, slots, model.rate) for goal in goals]
    headroom_db = _headroom_db(eq, channels, model)

    result = Bundle(steps=[f"These bands are for: {model.title}."])
    if headroom_db:
        result.steps.append(model.headroom_step(headroom_db))
    result.steps.append(model.shared_step if request.serves_all else model.separate_step)
    for label, side, goal, bands in zip(labels(eq), sides, goals, channels, strict=True):
        result.files[f"peq-{label}.txt"] = _text(bands, headroom_db)
        result.steps.append(f"For {side}, enter filter 1 of peq-{label}.txt as band 1, and so on.")
        result.notes.append(_fit_note(label, goal, bands, model.rate))
    used = {band.kind for bands in channels for band in bands}
    kinds = ", ".join(f"{kind} is a {words}" for kind, words in _KINDS.items() if kind in used)
    result.steps += [f"{kinds}. Set any other band to 0 dB.", model.closing_step]
    for label, goal in zip(labels(eq), own_goals, strict=True):
        result.notes += _alignment_notes(label, goal, level_db)
    result.notes += lost_phase_notes(request)
    return result


def _sides(request: Request) -> list[str]:
    """Where each of the filter's channels plays."""
    eq = request.eq
    if request.serves_all:
        return ["both channels"]
    require(
        eq.channels <= len(STEREO),
        f"{eq.name}: {request.model} equalizes a stereo pair, not {', '.join(eq.speakers)}; measure"
        " left and right through it with any subwoofer playing, and design from those two",
    )
    outputs = wiring_of(request, [STEREO]).outputs
    require(
        max(outputs) < len(STEREO),
        f"{eq.name}: {request.model} has only channels 1 and 2; give `layout` those",
    )
    return [("the left channel", "the right channel")[output] for output in outputs]


def _bands(eq: Filter, goal: Goal, slots: tuple[BandSlot, ...], rate: int) -> list[Biquad]:
    """One for each slot. A crossover is never left out: it may be what protects the speaker."""
    placed = crossover_slots(goal.crossover, slots)
    require(
        placed is not None,
        f"{eq.name}: these {len(slots)} bands cannot hold its highpass or lowpass; design without"
        f" that, or with {argument('crossover_order', 2)}",
    )
    assert placed is not None
    free = [k for k in range(len(slots)) if k not in placed]
    placed |= zip(free, fit_slots(goal, [slots[k] for k in free], rate), strict=True)
    return [placed[k] for k in range(len(slots))]


def _headroom_db(eq: Filter, channels: list[list[Biquad]], model: BuiltInEq) -> float:
    """The highest gain of either channel at any rate, up to a step of the volume."""
    peak_db = max(
        total_db(bands, checked_freqs_hz(rate), rate).max()
        for bands in channels
        for rate in PLAYING_RATES_HZ
    )
    require(
        peak_db <= MOST_HEADROOM_DB,
        f"{eq.name}: its bands boost by {peak_db:.0f} dB, which the device's volume cannot make"
        " room for; design with a lower `max_boost_db`",
    )
    return math.ceil(max(peak_db - _NO_PEAK_DB, 0) / model.volume_step_db) * model.volume_step_db


def _text(bands: list[Biquad], headroom_db: float) -> str:
    """In the syntax of REW and Equalizer APO, with no more digits than the device takes."""
    lines = [f"Preamp: {0 - headroom_db:g} dB"]
    for number, band in enumerate(bands, 1):
        gain = "" if band.kind in ("HPQ", "LPQ") else f" Gain {band.gain_db:.1f} dB"
        lines.append(f"Filter {number}: ON {band.kind} Fc {band.hz:.0f} Hz{gain} Q {band.q:g}")
    return "\r\n".join([*lines, ""])


def _fit_note(label: str, goal: Goal, bands: list[Biquad], rate: int) -> str:
    crossover_db = total_db(goal.crossover, goal.freqs_hz, rate)
    errors_db = goal.errors_db(total_db(bands, goal.freqs_hz, rate) - crossover_db)
    uncorrected_db, _ = goal.errors_db(np.zeros(len(goal.freqs_hz)))
    return (
        f"{label}: as typed, the bands fit the correction {within(errors_db)}; with none, it would"
        f" be missed by {uncorrected_db:.2f} dB RMS"
    )


def _alignment_notes(label: str, goal: Goal, level_db: float) -> list[str]:
    notes = []
    if level_db - goal.level_db >= _NOTICED_DB:
        notes.append(
            f"{label}: its bands also aim {level_db - goal.level_db:.1f} dB lower, to match the"
            " levels; leave the balance in the middle"
        )
    if goal.delay_s:
        notes.append(
            f"{label}: the device cannot delay it by the filter's {1000 * goal.delay_s:.2f} ms;"
            " design with `align=False` for a correction that counts on no delay"
        )
    return notes
