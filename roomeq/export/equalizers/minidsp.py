"""miniDSP. Biquads take over the bass from its short FIR, or all of the filter if it has none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.core.allpass import AllPass, undoing_taps
from roomeq.core.arrays import Array, to_db
from roomeq.core.errors import argument, require
from roomeq.export.bundle import Bundle, Request, labels
from roomeq.export.card import files_step
from roomeq.export.equalizers.fit_notes import lost_phase_notes, within
from roomeq.export.equalizers.models import file_name, minidsp_of
from roomeq.parametric.bands import fit
from roomeq.parametric.biquads import total_db
from roomeq.parametric.channels import float32_channels
from roomeq.parametric.goal import Goal, gain_tells_all, goal_of
from roomeq.parametric.minidsp.device import FFT_SIZE, HEADROOM_DB, MOST_ERROR_DB, short_fir
from roomeq.parametric.minidsp.models import ALL_TAPS, FEWEST_TAPS, TAPS, MiniDsp
from roomeq.parametric.recorded_phase import RecordedPhase, recorded_phase
from roomeq.parametric.sections import fitted_sections, gain_db_of, sections_text
from roomeq.parametric.slots import fit_thoroughly

_BASS_HZ = 400  # the FIR resolves about 50 Hz, so above this it needs less and less help
INPUTS = 2
_MOST_WAITING_TAPS = TAPS / 2  # for delay and latency; the level needs the rest


@dataclass(frozen=True, eq=False)
class _BiquadsAndFir:
    """What one output of the device runs: the float32 sections, then `taps` (n,)."""

    sections: list[Array]
    taps: Array


@dataclass(frozen=True, eq=False)
class _BassInBiquads:
    """A goal, with biquads for its bass. `bands_db` is their share of `goal.wanted_db`."""

    goal: Goal
    rate: int
    sections: list[Array]
    bands_db: Array

    @classmethod
    def of(cls, goal: Goal, model: MiniDsp) -> "_BassInBiquads":
        rate = model.rate
        weights = 1 / (1 + (goal.freqs_hz / _BASS_HZ) ** 2)
        bands = fit(goal, model.biquads - len(goal.crossover), rate, weights)
        sections = fitted_sections(bands, goal, rate, weights)
        crossover_db = total_db(goal.crossover, goal.freqs_hz, rate)
        return cls(goal, rate, sections, gain_db_of(sections, goal.freqs_hz, rate) - crossover_db)

    @property
    def delay(self) -> int:
        return round(self.goal.delay_s * self.rate)

    def fir(self, undone: Sequence[AllPass] = (), latency: int = 0) -> Array:
        """Taps (TAPS,) for what the biquads leave, the delay, and the inverse of `undone`."""
        bins_hz = np.fft.rfftfreq(FFT_SIZE, 1 / self.rate)
        left_db = np.interp(bins_hz, self.goal.freqs_hz, self.goal.wanted_db - self.bands_db)
        level = short_fir(left_db, TAPS - self.delay - latency)
        taps = np.convolve(level, undoing_taps(undone, self.rate, latency))
        return np.pad(taps, (self.delay, 0))[:TAPS]

    def reached_db(self, taps: Array) -> Array:
        """What the biquads and these taps make of `goal.wanted_db`."""
        bins_hz = np.fft.rfftfreq(FFT_SIZE, 1 / self.rate)
        taps_db = to_db(np.abs(np.fft.rfft(taps, FFT_SIZE)) ** 2)
        return self.bands_db + np.interp(self.goal.freqs_hz, bins_hz, taps_db)


def bundle(request: Request) -> Bundle:
    eq, model = request.eq, minidsp_of(request)
    require(
        eq.channels <= INPUTS,
        f"{eq.name}: has {eq.channels} separate channels, and a miniDSP has {INPUTS} inputs; for a"
        " pair with subwoofers, design with `joint=True`, which also gives their crossover and"
        " routing; or export `host='peq'`, which has biquads for each speaker",
    )
    return _with_fir(request, model) if model.taps else _biquads_alone(request, model)


def _biquads_alone(request: Request, model: MiniDsp) -> Bundle:
    eq = request.eq
    goals = [goal_of(eq, channel, request.record) for channel in range(eq.channels)]
    for goal, label in zip(goals, labels(eq), strict=True):
        require(
            goal.delay_s <= model.longest_delay_s,
            f"{eq.name}: delays {label} by {1000 * goal.delay_s:.0f} ms, and this miniDSP by at"
            f" most {1000 * model.longest_delay_s:g}; design with `align=False`",
        )
    channels = float32_channels(goals, model.biquads, model.rate, fit_thoroughly)
    result = Bundle(steps=[files_step(request)])
    for label, goal, channel in zip(labels(eq), goals, channels, strict=True):
        file = file_name(request, "biquads", label, ".txt")
        result.files[file] = sections_text(channel.sections, model.biquads)
        result.steps.append(
            f"On the output of {label}, import {file} in the PEQ's advanced mode, and set a delay"
            f" of {1000 * model.nearest_delay_s(goal.delay_s):.2f} ms."
        )
        result.notes.append(
            f"{label}: biquads alone fit the correction {within(channel.errors_db)}"
        )
    result.steps.append(
        "Keep all the biquads on, since the first holds the preamp, and no gain above 0 dB. If the"
        " device has Dirac Live, switch that off."
    )
    result.notes += lost_phase_notes(request)
    return result


def _with_fir(request: Request, model: MiniDsp) -> Bundle:
    eq, rate = request.eq, model.rate
    result = Bundle()
    converted = eq.at_rate(rate)
    if len(converted.taps) <= TAPS:
        outputs = [_BiquadsAndFir(sections=[], taps=taps) for taps in converted.taps.T]
        if converted.latency_s:
            result.notes.append(_whole_note(converted.latency_s))
    else:
        require(
            recorded_phase(eq, request.record) or gain_tells_all(eq),
            f"{eq.name}: has {len(converted.taps)} taps at {rate} Hz and is not minimum phase, so"
            f" biquads cannot stand in for any; {_design_to_fit(rate)}",
        )
        outputs, result.notes = _shortened(request, model)
    for label, output in zip(labels(eq), outputs, strict=True):
        result.files[file_name(request, "biquads", label, ".txt")] = sections_text(
            output.sections, model.biquads
        )
        result.files[file_name(request, "fir", label, ".bin")] = output.taps.astype("<f4").tobytes()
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
        f"Free the FIR taps: the four outputs share {ALL_TAPS}. Set the FIR of each other output"
        f" to {FEWEST_TAPS} taps, and then that of {' and '.join(speakers)} to {TAPS}."
    )


def _whole_note(latency_s: float) -> str:
    return (
        f"the FIR also undoes the phase of the crossovers, with a latency of {1000 * latency_s:.1f}"
        " ms; add that to the delay of any other output in use"
    )


def _design_to_fit(rate: int) -> str:
    return f"design with {argument('taps', TAPS)} {argument('rate', rate)}"


def _shortened(request: Request, model: MiniDsp) -> tuple[list[_BiquadsAndFir], list[str]]:
    """Each channel as biquads and a short FIR, all below 0 dB; and notes on how near they come."""
    eq, rate, phase = request.eq, model.rate, recorded_phase(request.eq, request.record)
    goals = [goal_of(eq, channel, request.record) for channel in range(eq.channels)]
    for goal, label in zip(goals, labels(eq), strict=True):
        require(
            goal.delay_s * rate < _MOST_WAITING_TAPS,
            f"{eq.name}: the delay of {label} would take most of the miniDSP's taps;"
            " design with `align=False`, and set the delays on its outputs",
        )
    splits = [_BassInBiquads.of(goal, model) for goal in goals]
    firs, phase_notes = _firs(splits, phase, rate)

    notes, excess_db = [], 0.0
    for split, taps, label in zip(splits, firs, labels(eq), strict=True):
        reached_db = split.reached_db(taps)
        rms_db, worst_db = split.goal.errors_db(reached_db)
        require(
            rms_db <= MOST_ERROR_DB,
            f"{eq.name}: a miniDSP would miss {label}'s correction by {rms_db:.1f} dB RMS;"
            f" design with `smoothing=3`, or {_design_to_fit(rate)}",
        )
        excess_db = max(excess_db, float(reached_db.max()) + split.goal.level_db + HEADROOM_DB)
        notes.append(
            f"{label}: biquads and FIR together are within {rms_db:.2f} dB RMS of the"
            f" filter, {worst_db:.1f} dB at worst"
        )
    outputs = [
        _BiquadsAndFir(split.sections, taps * 10 ** ((split.goal.level_db - excess_db) / 20))
        for split, taps in zip(splits, firs, strict=True)
    ]
    return outputs, notes + phase_notes


def _firs(
    splits: list[_BassInBiquads], phase: RecordedPhase | None, rate: int
) -> tuple[list[Array], list[str]]:
    """All undo their crossovers or none does, so that the speakers stay in step."""
    if phase is None:
        return [split.fir() for split in splits], []
    latency = round(phase.latency_s * rate)
    if all(split.delay + latency < _MOST_WAITING_TAPS for split in splits):
        firs = [split.fir(own, latency) for split, own in zip(splits, phase.sections, strict=True)]
        errors_db = [
            split.goal.errors_db(split.reached_db(taps))[0]
            for split, taps in zip(splits, firs, strict=True)
        ]
        if max(errors_db) <= MOST_ERROR_DB:
            return firs, [_whole_note(phase.latency_s)]
    return [split.fir() for split in splits], [
        "the FIR is too short to undo the phase of the crossovers as well, so this keeps the level"
        " only, with the speakers' own delays and no latency"
    ]
