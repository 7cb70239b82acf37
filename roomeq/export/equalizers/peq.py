"""Parametric EQ, for hardware with no taps: as text to enter, and as a miniDSP's biquads."""

from dataclasses import dataclass, replace

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.export.apo import channel_names, include_step, on_outputs_only
from roomeq.export.bundle import Bundle, Request, labels
from roomeq.export.card import files_step
from roomeq.export.equalizers import minidsp
from roomeq.parametric.bands import check_grid_hz, fit
from roomeq.parametric.biquads import Biquad, total_db
from roomeq.parametric.goal import Goal, gain_tells_all, goal_of
from roomeq.parametric.recorded_phase import recorded_phase
from roomeq.parametric.sections import fitted_sections, gain_db_of, sections_text

MAX_BANDS = 31


@dataclass(frozen=True)
class _Channel:
    """The bands fitted to `goal` at one sample rate, and the gain to put before them."""

    goal: Goal
    bands: list[Biquad]
    preamp_db: float

    @property
    def biquads(self) -> list[Biquad]:
        return self.goal.crossover + self.bands


def bundle(request: Request) -> Bundle:
    eq, count = request.eq, request.bands
    goals = [goal_of(eq, channel, request.record) for channel in range(eq.channels)]
    least = len(goals[0].crossover) + 1
    require(
        least <= count <= MAX_BANDS,
        f"{argument('bands', count)}: must be from {least} to {MAX_BANDS}",
    )
    device_rate = request.rate or minidsp.RATE_HZ
    channels = _fit_all(goals, count, eq.rate)
    on_device = _device_sections(_fit_all(goals, count, device_rate), device_rate)

    result = Bundle()
    for label, channel, (sections, fit_note) in zip(labels(eq), channels, on_device, strict=True):
        result.files[f"peq-{label}.txt"] = "\r\n".join([*_lines(channel), ""])
        result.files[f"biquads-{label}-{device_rate}.txt"] = sections_text(
            sections, max(count, minidsp.BIQUADS)
        )
        result.notes += [*_notes(label, channel, eq.rate), f"{label}: {fit_note}"]
    apo_steps = []
    if not request.serves_all:
        try:
            # The bands have no latency, for the other channels to wait for.
            names, channels_step = channel_names(replace(request, eq=eq.with_latency(0.0)))
        except RoomeqError:  # the files for each speaker need no map
            result.notes.append(
                "there is no equalizer-apo.txt, since the speakers' channels are not certain; give"
                " their outputs with `layout`"
            )
        else:
            result.files["equalizer-apo.txt"] = _apo_text(names, channels)
            apo_steps = [
                "For Equalizer APO, copy equalizer-apo.txt into its config folder instead."
                f" {include_step('equalizer-apo.txt')} {channels_step}"
            ]
    result.notes += _phase_notes(request)
    result.steps = [
        files_step(request),
        "Enter or import each speaker's peq-*.txt, preamp included.",
        *apo_steps,
        f"On a miniDSP running at {device_rate} Hz, import biquads-*.txt in the PEQ's advanced mode"
        " instead; its first biquad holds the preamp.",
    ]
    return result


def _phase_notes(request: Request) -> list[str]:
    eq = request.eq
    if recorded_phase(eq, request.record):
        return [
            "bands cannot undo the phase of crossovers, so this keeps the level only, with the"
            " speakers' own delays and no latency"
        ]
    if gain_tells_all(eq):
        return []
    notes = ["the filter is not minimum phase: only its gain is fitted, not its phase"]
    if eq.channels > 1 and not request.record:
        notes.append(
            "a delay between its speakers may be lost with the phase; check their timing, or if"
            " roomeq designed it, put its JSON beside it and export again"
        )
    return notes


def _fit_all(goals: list[Goal], count: int, rate: int) -> list[_Channel]:
    """At most `count` biquads each. The levels are lowered together if a fit would pass 0 dB."""
    fits = [(goal, fit(goal, count - len(goal.crossover), rate)) for goal in goals]
    freqs_hz = check_grid_hz(rate)
    peak_db = max(goal.level_db + total_db(bands, freqs_hz, rate).max() for goal, bands in fits)
    excess_db = max(peak_db, 0)
    return [
        # Rounded down, to the two decimals of the text.
        _Channel(
            goal=goal, bands=bands, preamp_db=np.floor(100 * (goal.level_db - excess_db)) / 100
        )
        for goal, bands in fits
    ]


def _device_sections(channels: list[_Channel], rate: int) -> list[tuple[list[Array], str]]:
    """Of each channel: float32 sections that hold the preamp, and a note on how near they come.

    The levels are lowered together until the rounding leaves none past 0 dB.
    """
    freqs_hz, lowered_db = check_grid_hz(rate), 0.0
    while True:
        held = [
            fitted_sections(c.bands, c.goal, rate, gain_db=c.preamp_db - lowered_db)
            for c in channels
        ]
        peak_db = max(gain_db_of(sections, freqs_hz, rate).max() for sections in held)
        if peak_db <= 0:
            break
        lowered_db += peak_db + minidsp.HEADROOM_DB
    notes = []
    for channel, sections in zip(channels, held, strict=True):
        goal = channel.goal
        rest_db = channel.preamp_db - lowered_db + total_db(goal.crossover, goal.freqs_hz, rate)
        rms_db, worst_db = goal.errors_db(gain_db_of(sections, goal.freqs_hz, rate) - rest_db)
        notes.append(
            f"as a miniDSP's float32 biquads, within {rms_db:.2f} dB RMS,"
            f" {worst_db:.1f} dB at worst"
        )
    return list(zip(held, notes, strict=True))


def _lines(channel: _Channel) -> list[str]:
    """In the syntax of Equalizer APO."""
    lines = [f"Preamp: {channel.preamp_db:.2f} dB"]
    lines += [f"Filter {n}: {biquad.text()}" for n, biquad in enumerate(channel.biquads, 1)]
    if channel.goal.delay_s:
        lines.append(f"Delay: {1000 * channel.goal.delay_s:.4f} ms")
    return lines


def _apo_text(names: list[str], channels: list[_Channel]) -> str:
    lines = []
    for name, channel in zip(names, channels, strict=True):
        lines += [f"Channel: {name}", *_lines(channel)]
    return "\r\n".join([*on_outputs_only(lines), ""])


def _notes(label: str, channel: _Channel, rate: int) -> list[str]:
    goal = channel.goal
    rms_db, worst_db = goal.errors_db(total_db(channel.bands, goal.freqs_hz, rate))
    notes = [
        f"{label}: {len(channel.bands)} bands fit the correction within {rms_db:.2f} dB RMS,"
        f" {worst_db:.1f} dB at worst"
    ]
    if goal.delay_s:
        notes.append(
            f"{label}: biquads hold no delay; set {1000 * goal.delay_s:.2f} ms on its output"
        )
    return notes
