"""From the recording of one seat to a judged impulse response for each speaker."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from roomeq.acoustics.impulse import decays
from roomeq.acoustics.onset import first_arrival
from roomeq.core.arrays import Array
from roomeq.core.errors import BadTakeError, require
from roomeq.io.audio.audiofile import open_audio, read_audio
from roomeq.measurement import distortion, faults, gain, repeats, reverberation
from roomeq.measurement.bare import BareSweep, at_rate, read_bare_sweep
from roomeq.measurement.deconvolution import deconvolve, sharp_peaks, valid_range
from roomeq.measurement.stimulus import Plan
from roomeq.measurement.timing import find_clock, other_sweep

_PRE_ROLL_S = 0.08  # lets a speaker be 20 m nearer than the reference
_UNUSED_DECAY_S = 0.05  # of the plan's decay time, left off the end of the response
_LOWEST_RATE_HZ = 16_000

# Finding a bare sweep's responses in a recording.
_ARRIVALS_APART = 0.8  # of the sweep's length
_ARRIVAL_DEPTH_DB = 30  # the quietest speaker, below the loudest
_LATEST_START_S = 0.3  # of the recording, after the response's window opens
_LEAST_SILENCE_S = 0.1  # after each sweep
_SHORTEST_DECAY_S = 0.5
_DECAYS_S = 1.5, 3, 6, 10  # a response is as long as the first that its reverberation fits

Take = dict[str, tuple[Array, int, dict[str, Any]]]  # by speaker: samples, rate and facts


@dataclass(frozen=True, eq=False, kw_only=True)
class _RecordedSweep:
    """One sweep as it was recorded and played, and its response. The three begin together."""

    recording: Array
    sweep: Array
    impulse: Array
    lead: Array  # up to a second of the recording before that


def read_sweep(path: Path) -> Plan | BareSweep:
    """The plan that roomeq stored in the file, or else the sweep found in its samples."""
    with open_audio(path) as audio:
        plan = Plan.from_json(audio.comment, path)
    return plan or read_bare_sweep(path)


def read_recording(path: Path, channel: int | None) -> tuple[Array, int]:
    """The microphone's channel (from 1), or the loudest, and its rate."""
    samples, rate = read_audio(path)
    require(
        rate >= _LOWEST_RATE_HZ, f"{path}: {rate} Hz is too low a rate; record at 44100 Hz or more"
    )
    require(
        channel is None or 1 <= channel <= samples.shape[1],
        f"{path}: has {samples.shape[1]} channels; give `input_channel` one of them, from 1",
    )
    column = channel - 1 if channel else samples.std(axis=0).argmax()
    return samples[:, column], rate


def analyse(
    recording: Array, rate: int, played: Plan | BareSweep, names: Sequence[str] = ()
) -> Take:
    """`recording` is (n,). `names` are a bare sweep's speakers, in the order that they played."""
    try:
        faults.check_level(recording, rate)
    except faults.ClippingError:
        raise faults.clipping(_clipped_sweeps(recording, rate, played)) from None
    recording = recording - np.median(recording)
    if isinstance(played, BareSweep):
        return _untimed(recording, rate, played, names, plan=None)
    if played.timed_by is None:
        sweep = played.sweep(0)
        bare = BareSweep(
            samples=played.amplitude * sweep.sampled(rate), rate=rate, band_hz=sweep.band_hz(rate)
        )
        take = _untimed(
            recording, rate, bare, [excitation.name for excitation in played.excitations], played
        )
    else:
        take = _timed(recording, rate, played)
    for excitation in played.excitations:
        impulse, _, facts = take[excitation.name]
        if len(excitation.speakers) > 1:
            facts["speakers"] = [played.speakers[speaker] for speaker in excitation.speakers]
        take[excitation.name] = impulse / excitation.gain, rate, facts
    return take


def _clipped_sweeps(recording: Array, rate: int, played: Plan | BareSweep) -> list[str]:
    """By name, as far as timing chirps tell where each sweep is."""
    if isinstance(played, BareSweep) or played.timed_by is None:
        return []
    try:
        clock = find_clock(recording, rate, played)
    except BadTakeError:
        return []
    names = []
    for index, excitation in enumerate(played.excitations):
        first = max(0, round((clock.start_s + played.start_s(index) * clock.ratio) * rate))
        if faults.is_clipped(recording[first:][: round(played.seconds * rate)]):
            names.append(excitation.name)
    return names


def _timed(recording: Array, rate: int, plan: Plan) -> Take:
    """The sweep is computed on the recorder's clock, so the recording needs no resampling."""
    clock = find_clock(recording, rate, plan)
    frames = round((plan.seconds + plan.decay_s) * rate)
    length = round((plan.decay_s - _UNUSED_DECAY_S) * rate)
    take = {}
    for index, excitation in enumerate(plan.excitations):
        name, sweep = excitation.name, excitation.sweep
        start_s = clock.start_s + (plan.start_s(index) - _PRE_ROLL_S) * clock.ratio
        first = round(start_s * rate)
        heard = recording[first : first + frames]

        sweep_times_s = (np.arange(first, first + frames) / rate - start_s) / clock.ratio
        played = plan.amplitude * sweep.at(sweep_times_s, rate)

        band_hz = sweep.band_hz(rate)
        impulse = deconvolve(heard, played, rate, band_hz)[:length]
        lead = recording[max(0, first - rate) : first]
        once = _RecordedSweep(recording=heard, sweep=played, impulse=impulse, lead=lead)
        impulse, facts = _judged(name, [once], rate, band_hz, plan)
        facts |= {"arrival_s": _arrival_s(impulse, rate), "drift_ppm": round(clock.drift_ppm, 2)}
        facts["reference"] = plan.timed_by
        take[name] = impulse, rate, facts
    impulses = {name: take[name][0] for name in plan.speakers}
    gain.check_chirps(recording, rate, plan, clock, impulses)
    gain.check_wake_noise(recording, rate, plan, clock, impulses, pre_roll_s=_PRE_ROLL_S)
    return take


def _untimed(
    recording: Array, rate: int, bare: BareSweep, names: Sequence[str], plan: Plan | None
) -> Take:
    """Each speaker's response is the mean of its repeats. `plan` is None for a foreign sweep."""
    bare = at_rate(bare, rate)
    sweeps = _each_sweep(recording, bare, plan)
    impulses = [heard.impulse for heard in sweeps]
    try:
        speakers = repeats.by_speaker(
            impulses, rate, valid_range(bare.band_hz), names, own=bool(plan)
        )
    except BadTakeError:  # a spoilt sweep is unlike its repeats, and is then the cause
        for number, heard in enumerate(sweeps, 1):
            _judged(f"number {number}", [heard], rate, bare.band_hz, plan)
        raise
    take = {}
    for name, indices in speakers.items():
        impulse, facts = _judged(name, [sweeps[k] for k in indices], rate, bare.band_hz, plan)
        take[name] = impulse, rate, facts
    return take


def _each_sweep(recording: Array, bare: BareSweep, plan: Plan | None) -> list[_RecordedSweep]:
    """The whole recording is deconvolved at once, and each sharp peak in that is one sweep."""
    rate = bare.rate
    sweep, band_hz = bare.samples, bare.band_hz
    # Both begin one sweep before the recording, to tell a late start from a wrong sweep.
    lead = len(sweep)
    lags = np.roll(deconvolve(recording, sweep, rate, band_hz), lead)
    padded = np.pad(recording, (lead, 2 * rate + len(sweep)))

    arrivals_s = sharp_peaks(
        lags[: lead + len(recording)],
        rate,
        apart_s=_ARRIVALS_APART * len(sweep) / rate,
        depth_db=_ARRIVAL_DEPTH_DB,
    )
    if not len(arrivals_s):
        raise other_sweep()
    starts = np.round((arrivals_s - _PRE_ROLL_S) * rate).astype(int) - lead  # in the recording
    stops = [*starts[1:], len(recording)]

    sweeps = []
    for start, stop in zip(starts, stops, strict=True):
        response = lags[lead + start :]
        silence = stop - start - len(sweep)
        if start < -_LATEST_START_S * rate or silence < _LEAST_SILENCE_S * rate:
            faults.check_same_sweep(response[: rate // 2], rate, band_hz)
            raise BadTakeError(
                "the sweep is cut off; record from before it starts until it is silent",
                live="the sweep is cut off; close other programs, and avoid wireless links",
            )
        for decay_s in _DECAYS_S:
            impulse = response[: round(min(decay_s * rate, max(silence, _SHORTEST_DECAY_S * rate)))]
            if not reverberation.outlasts(impulse, rate, band_hz):
                break
        if not decays(impulse, rate):
            faults.check_same_sweep(impulse, rate, band_hz)
            reverberation.check(impulse, rate, band_hz, plan)
            raise other_sweep()
        heard = padded[lead + start :][: len(sweep) + len(impulse)]
        before = recording[max(0, start - rate) : max(0, start)]
        sweeps.append(_RecordedSweep(recording=heard, sweep=sweep, impulse=impulse, lead=before))
    return sweeps


def _judged(
    name: str,
    sweeps: list[_RecordedSweep],
    rate: int,
    band_hz: tuple[float, float],
    plan: Plan | None,
) -> tuple[Array, dict[str, Any]]:
    """One speaker's response and the facts about it, or a BadTakeError."""
    valid_hz = valid_range(band_hz)
    impulse = repeats.mean([heard.impulse for heard in sweeps])
    percent = _distortion_percent(name, sweeps[0], rate, plan)
    distortion.check(name, percent)
    for heard in sweeps:
        gain.check_noise_floor(heard.lead, heard.recording, heard.sweep, heard.impulse, rate)
    try:
        for heard in sweeps:
            faults.check_dropouts(name, heard.recording, heard.sweep, heard.impulse, rate, band_hz)
        snr_db = faults.octave_snr_db(name, impulse, rate, valid_hz)
    except faults.UnexplainedError:
        reverberation.check(impulse, rate, valid_hz, plan)
        raise
    faults.check_same_sweep(impulse, rate, valid_hz)
    peak = max(np.abs(heard.recording).max() for heard in sweeps)
    facts: dict[str, Any] = {
        "range_hz": [round(hz, 1) for hz in valid_hz],
        "peak_dbfs": round(20 * float(np.log10(peak)), 1),
        "snr_db": snr_db,
    }
    if len(sweeps) > 1:
        facts["repeats"] = len(sweeps)
    if percent > distortion.NOTED_PERCENT:
        facts["distortion_percent"] = round(percent)
    return impulse, facts


def _distortion_percent(name: str, heard: _RecordedSweep, rate: int, plan: Plan | None) -> float:
    """Of a subwoofer that was heard to play roomeq's own bass sweep; or else 0."""
    if plan is None or not decays(heard.impulse, rate):
        return 0
    bass = {one.name: one.sweep for one in plan.excitations if plan.bass_only[one.speakers[0]]}
    if name not in bass:
        return 0
    return distortion.distortion_percent(heard.recording, heard.sweep, rate, bass[name])


def _arrival_s(impulse: Array, rate: int) -> float:
    """The first arrival, refined by a parabola through its three samples."""
    index = min(max(first_arrival(impulse, rate), 1), len(impulse) - 2)
    before, top, after = impulse[index - 1 : index + 2]
    curvature = before - 2 * top + after
    shift = np.clip((before - after) / (2 * curvature or 1), -0.5, 0.5)
    return round(float(index + shift) / rate, 8)
