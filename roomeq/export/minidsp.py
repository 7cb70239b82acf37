"""miniDSP. Its FIR is short, so biquads take over the bass of a longer filter."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomeq.core.arrays import Array, to_db
from roomeq.core.errors import argument, require
from roomeq.export.bundle import Bundle, Request, labels
from roomeq.export.card import files_step
from roomeq.parametric.bands import fit
from roomeq.parametric.biquads import total_db
from roomeq.parametric.goal import Goal, gain_tells_all, goal_of
from roomeq.parametric.minidsp.device import (
    BIQUADS,
    FFT_SIZE,
    HEADROOM_DB,
    MOST_ERROR_DB,
    RATE_HZ,
    TAPS,
    short_fir,
)
from roomeq.parametric.sections import fitted_sections, gain_db_of, sections_text

_BASS_HZ = 400  # the FIR resolves about 50 Hz, so above this it needs less and less help
_ALL_TAPS, _FEWEST_TAPS = 4096, 6  # of the device, and of an output


@dataclass(frozen=True, eq=False)
class _BiquadsAndFir:
    """What one output of the device runs: the float32 sections, then `taps` (n,)."""

    sections: list[Array]
    taps: Array


def bundle(request: Request) -> Bundle:
    eq = request.eq
    rate = request.rate or RATE_HZ
    require(
        eq.channels <= 2,
        f"{eq.name}: a miniDSP has taps for two channels, not {eq.channels}; design with `speakers`"
        " for two at a time, or export `host='peq'`",
    )
    result = Bundle()
    converted = eq.at_rate(rate)
    if len(converted.taps) <= TAPS:
        outputs = [_BiquadsAndFir(sections=[], taps=taps) for taps in converted.taps.T]
    else:
        require(
            gain_tells_all(eq),
            f"{eq.name}: has {len(converted.taps)} taps at {rate} Hz and is not minimum phase, so"
            f" biquads cannot stand in for any; {_design_to_fit(rate)}",
        )
        outputs, result.notes = _shortened(request, rate)
    for label, output in zip(labels(eq), outputs, strict=True):
        result.files[f"biquads-{label}.txt"] = sections_text(output.sections, BIQUADS)
        result.files[f"fir-{label}.bin"] = output.taps.astype("<f4").tobytes()
    result.steps = [
        taps_step(eq.speakers),
        files_step(request),
        f"On each speaker's output (device at {rate} Hz), import biquads-*.txt in the PEQ's"
        " advanced mode.",
        "In its FIR block, load fir-*.bin and switch it on. Both are needed; the preamp is"
        " in the FIR.",
    ]
    return result


def taps_step(speakers: Sequence[str]) -> str:
    return (
        f"Free the FIR taps: the four outputs share {_ALL_TAPS}. Set the FIR of each other output"
        f" to {_FEWEST_TAPS} taps, and then that of {' and '.join(speakers)} to {TAPS}."
    )


def _design_to_fit(rate: int) -> str:
    return f"design with {argument('taps', TAPS)} {argument('rate', rate)}"


def _shortened(request: Request, rate: int) -> tuple[list[_BiquadsAndFir], list[str]]:
    """Each channel as biquads and a short FIR, all below 0 dB; and notes on how near they come."""
    eq = request.eq
    outputs, notes = [], []
    excess_db = 0.0
    for channel, label in enumerate(labels(eq)):
        goal = goal_of(eq, channel, request.record)
        require(
            goal.delay_s * rate < TAPS / 2,
            f"{eq.name}: the delay of {label} would take most of the miniDSP's taps;"
            " design with `align=False`, and set the delays on its outputs",
        )
        output, reached_db = _split(goal, rate)
        rms_db, worst_db = goal.errors_db(reached_db)
        require(
            rms_db <= MOST_ERROR_DB,
            f"{eq.name}: a miniDSP would miss {label}'s correction by {rms_db:.1f} dB RMS;"
            f" design with `smoothing=3`, or {_design_to_fit(rate)}",
        )
        outputs.append(output)
        excess_db = max(excess_db, float(reached_db.max()) + goal.level_db + HEADROOM_DB)
        notes.append(
            f"{label}: biquads and FIR together are within {rms_db:.2f} dB RMS of the"
            f" filter, {worst_db:.1f} dB at worst"
        )
    gain = 10 ** (-excess_db / 20)
    return [replace(output, taps=output.taps * gain) for output in outputs], notes


def _split(goal: Goal, rate: int) -> tuple[_BiquadsAndFir, Array]:
    """Biquads for the bass and taps for what they leave; and what both make of `goal.wanted_db`."""
    weights = 1 / (1 + (goal.freqs_hz / _BASS_HZ) ** 2)
    bands = fit(goal, BIQUADS - len(goal.crossover), rate, weights)
    sections = fitted_sections(bands, goal, rate, weights)
    crossover_db = total_db(goal.crossover, goal.freqs_hz, rate)
    bands_db = gain_db_of(sections, goal.freqs_hz, rate) - crossover_db

    bins_hz = np.fft.rfftfreq(FFT_SIZE, 1 / rate)
    left_db = np.interp(bins_hz, goal.freqs_hz, goal.wanted_db - bands_db)
    delay = round(goal.delay_s * rate)
    taps = short_fir(left_db, TAPS - delay)
    taps_db = np.interp(goal.freqs_hz, bins_hz, to_db(np.abs(np.fft.rfft(taps, FFT_SIZE)) ** 2))

    delayed = np.pad(taps, (delay, 0)) * 10 ** (goal.level_db / 20)
    return _BiquadsAndFir(sections=sections, taps=delayed), bands_db + taps_db
