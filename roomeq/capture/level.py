"""The level check: from very quiet up to a safe level, and how late the sound arrives."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from roomeq.capture.rig import Rig
from roomeq.core.arrays import Array
from roomeq.core.errors import BadTakeError
from roomeq.measurement import faults
from roomeq.measurement.deconvolution import deconvolve, sharp_peaks
from roomeq.measurement.stimulus import CHIRP, Plan, Sweep

MOST_LATENCY_S = 5.0
_PROMPT_S = 0.5  # a latency that the shortest recording of the probe is sure to hold

# In dBFS.
_FIRST_LEVEL_DB, _STEP_DB = -42.0, 10.0
LOWEST_LEVEL_DB = -60  # that it settles on, however loud the microphone
_BLIND_LIMIT_DB = -22.0  # never louder than this while the microphone hears nothing
_MIC_PEAK_DB = -10.0  # what it aims at
_MIC_CLIPPING_DB = -1
_HEARD_DB = 15.0  # of the probe over the quiet moments

_PROBE = Sweep(low_hz=25, high_hz=12_000, seconds=0.75, fade_out_octaves=0.5)
_BASS_PROBE = replace(_PROBE, high_hz=300)
_PROBE_LEAD_S, _PROBE_SLOT_S = 0.5, 0.8
_ARRIVAL_DEPTH_DB = 20  # the quietest speaker that counts, below the loudest


@dataclass(frozen=True, kw_only=True)
class Level:
    level_db: float
    latency_s: float


def find_level(rig: Rig, plan: Plan, say: Callable[[str], None]) -> Level:
    """Rise from very quiet to the plan's level, or to where the microphone has little left."""
    level_db = min(_FIRST_LEVEL_DB, plan.level_db)
    while True:
        peak_db, latency_s = _try_level(rig, replace(plan, level_db=level_db))
        outcome = "hears nothing" if latency_s is None else f"peaks at {peak_db:.0f} dBFS"
        say(f"  at {level_db:.0f} dBFS the microphone {outcome}")
        if peak_db > _MIC_CLIPPING_DB and level_db <= _FIRST_LEVEL_DB:
            raise faults.ClippingError(
                "the microphone is clipping at the quietest level; lower the volume or its gain"
            )
        if latency_s is None and level_db >= min(_BLIND_LIMIT_DB, plan.level_db):
            raise BadTakeError(
                f"{rig.source.name}: {faults.NO_SIGNAL}, the volume is up, and the output is no"
                f" more than {MOST_LATENCY_S:g} s late"
            )
        on_aim_db = np.floor(level_db + _MIC_PEAK_DB - peak_db)
        best_db = float(np.clip(on_aim_db, LOWEST_LEVEL_DB, plan.level_db))
        if latency_s is not None and best_db <= level_db + _STEP_DB:
            return Level(level_db=min(best_db, plan.level_db), latency_s=latency_s)
        level_db = min(level_db + _STEP_DB, plan.level_db)


def _try_level(rig: Rig, plan: Plan) -> tuple[float, float | None]:
    """Play the probe: the microphone's peak in dBFS, and the latency if it heard the probe.

    It listens for as long as the slowest output takes, so that late sound is not taken for none.
    """
    plan = rig.under_the_filter(plan)

    def is_prompt(recording: Array) -> bool:
        latency_s = _latency_s(recording, rig.input_rate, plan)
        return latency_s is not None and latency_s <= _PROMPT_S

    probes = enumerate(_probes(plan))
    cues = [(_PROBE_LEAD_S + k * _PROBE_SLOT_S, plan.players[player]) for k, (player, _) in probes]
    recording, _ = rig.record(plan, probe(plan), cues=cues, wait=(MOST_LATENCY_S, is_prompt))
    peak_db = 20 * np.log10(max(np.abs(recording).max(), 1e-10))
    return peak_db, _latency_s(recording, rig.input_rate, plan)


def _latency_s(recording: Array, rate: int, plan: Plan) -> float | None:
    """By the first probe and the last. Where a silent speaker misleads one, the longer counts."""
    if faults.loudest_over_quiet_db(recording, rate) <= _HEARD_DB:
        return None
    probes, found_s = _probes(plan), []
    for probe, pick in (0, min), (len(probes) - 1, max):
        sweep = probes[probe][1]
        lags = deconvolve(recording, sweep.sampled(rate), rate, sweep.band_hz(rate))
        peaks_s = sharp_peaks(lags[: len(recording)], rate, _PROBE_SLOT_S / 2, _ARRIVAL_DEPTH_DB)
        if len(peaks_s):
            found_s.append(pick(peaks_s) - _PROBE_LEAD_S - probe * _PROBE_SLOT_S)
    return float(np.clip(max(found_s, default=MOST_LATENCY_S), 0, MOST_LATENCY_S))


def _probes(plan: Plan) -> list[tuple[int, Sweep]]:
    """A short sweep on each player in turn. A lone speaker twice, for a waking device.

    The reference plays its chirp, as it will in the take, and so gets no bass.
    """
    probes = [(k, _BASS_PROBE if bass else _PROBE) for k, bass in enumerate(plan.bass_only)]
    if len(probes) == 1:
        probes *= 2
    return [*probes, (len(plan.speakers), CHIRP)] if plan.reference else probes


def probe(plan: Plan) -> Array:
    """(frames, players)."""
    probes, lead = _probes(plan), round(_PROBE_LEAD_S * plan.rate)
    slot = round(_PROBE_SLOT_S * plan.rate)
    signal = np.zeros((lead + slot * len(probes), len(plan.players)))
    for probe, (player, sweep) in enumerate(probes):
        samples = sweep.sampled(plan.rate)
        signal[lead + probe * slot :][: len(samples), player] = plan.amplitude * samples
    return signal
