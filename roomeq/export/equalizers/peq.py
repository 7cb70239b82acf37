"""Parametric EQ, for hardware with no taps: as text to enter, and as a miniDSP's biquads."""

from dataclasses import replace

from roomeq.core.errors import RoomeqError, argument, require
from roomeq.export.apo import channel_names, include_step, on_outputs_only
from roomeq.export.bundle import Bundle, Request, labels
from roomeq.export.card import files_step
from roomeq.export.equalizers.fit_notes import lost_phase_notes, within
from roomeq.export.equalizers.models import minidsp_of, rate_warning
from roomeq.parametric.biquads import total_db
from roomeq.parametric.channels import FittedChannel, fitted_channels, float32_channels
from roomeq.parametric.goal import goal_of
from roomeq.parametric.sections import sections_text

MAX_BANDS = 31


def bundle(request: Request) -> Bundle:
    eq, count = request.eq, request.bands
    goals = [goal_of(eq, channel, request.record) for channel in range(eq.channels)]
    least = len(goals[0].crossover) + 1
    require(
        least <= count <= MAX_BANDS,
        f"{argument('bands', count)}: must be from {least} to {MAX_BANDS}",
    )
    minidsp = minidsp_of(request)
    require(
        count <= minidsp.biquads or not request.model,
        f"{argument('bands', count)}: {request.model} has {minidsp.biquads}; ask for no more",
    )
    device_rate = minidsp.rate
    channels = fitted_channels(goals, count, eq.rate)
    on_device = float32_channels(goals, count, device_rate)

    result = Bundle()
    for label, channel, held in zip(labels(eq), channels, on_device, strict=True):
        result.files[f"peq-{label}.txt"] = "\r\n".join([*_lines(channel), ""])
        result.files[f"biquads-{label}-{device_rate}.txt"] = sections_text(
            held.sections, max(count, minidsp.biquads)
        )
        result.notes += _notes(label, channel, eq.rate)
        result.notes.append(f"{label}: as a miniDSP's float32 biquads, {within(held.errors_db)}")
    apo_steps = []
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
    result.notes += lost_phase_notes(request)
    result.steps = [
        files_step(request),
        "Clear the equalizer's other filters, and enter or import each speaker's peq-*.txt, preamp"
        " included.",
        *apo_steps,
        f"On a miniDSP running at {device_rate} Hz, import biquads-*.txt in the PEQ's advanced mode"
        f" instead; its first biquad holds the preamp. {rate_warning(device_rate)} For another"
        " miniDSP, export with its `model`.",
    ]
    return result


def _lines(channel: FittedChannel) -> list[str]:
    """In the syntax of Equalizer APO."""
    lines = [f"Preamp: {channel.preamp_db:.2f} dB"]
    lines += [f"Filter {n}: {biquad.text()}" for n, biquad in enumerate(channel.biquads, 1)]
    if channel.goal.delay_s:
        lines.append(f"Delay: {1000 * channel.goal.delay_s:.4f} ms")
    return lines


def _apo_text(names: list[str], channels: list[FittedChannel]) -> str:
    lines = []
    for name, channel in zip(names, channels, strict=True):
        lines += [f"Channel: {name}", *_lines(channel)]
    return "\r\n".join([*on_outputs_only(lines), ""])


def _notes(label: str, channel: FittedChannel, rate: int) -> list[str]:
    goal = channel.goal
    errors_db = goal.errors_db(total_db(channel.bands, goal.freqs_hz, rate))
    notes = [f"{label}: {len(channel.bands)} bands fit the correction {within(errors_db)}"]
    if goal.delay_s:
        notes.append(
            f"{label}: biquads hold no delay; set {1000 * goal.delay_s:.2f} ms on its output"
        )
    return notes
