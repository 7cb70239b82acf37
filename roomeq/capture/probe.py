"""The short sweeps of the level check, and what the microphone heard of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from roomeq.acoustics.grid import power_in_cells
from roomeq.capture.rig import Rig
from roomeq.core.arrays import Array, power_of_two
from roomeq.measurement import faults
from roomeq.measurement.deconvolution import deconvolve, sharp_peaks
from roomeq.measurement.stimulus import CHIRP, Plan, Sweep

MOST_LATENCY_S = 5.0
_PROMPT_S = 0.5  # a latency that the shortest recording of the probe is sure to hold
_HEARD_DB = 15.0  # of the probe over the quiet moments

_PROBE = Sweep(low_hz=25, high_hz=12_000, seconds=0.75, fade_out_octaves=0.5)
_BASS_PROBE = Sweep(low_hz=18, high_hz=300, seconds=0.75, fade_out_octaves=0.5)
_LEAD_S, _SLOT_S = 0.5, 0.8
_ARRIVAL_DEPTH_DB = 20  # the quietest speaker that counts, below the loudest
_BEFORE_S, _AFTER_S = 0.1, 0.4  # its peak: the part of a response that gives its level


@dataclass(frozen=True, eq=False, kw_only=True)
class Probed:
    """What the microphone heard as some of the plan's `players` played the probe in turn."""

    plan: Plan
    players: Sequence[int]
    recording: Array
    rate: int

    @property
    def peak_db(self) -> float:
        return float(20 * np.log10(max(np.abs(self.recording).max(), 1e-10)))

    @property
    def is_heard(self) -> bool:
        return faults.loudest_over_quiet_db(self.recording, self.rate) > _HEARD_DB

    def latency_s(self) -> float:
        """By the first probe and the last. Where a silent speaker misleads one, the longer wins."""
        found_s = []
        for slot, pick in (0, min), (len(self.players) - 1, max):
            _, peaks_s = self._arrivals(self.players[slot])
            if len(peaks_s):
                found_s.append(pick(peaks_s) - _LEAD_S - slot * _SLOT_S)
        return float(np.clip(max(found_s, default=MOST_LATENCY_S), 0, MOST_LATENCY_S))

    def powers(self) -> list[Array]:
        """The squared gain (cells,) of each probe that was heard. They must all be of one kind."""
        if not self.is_heard:
            return []
        lags, peaks_s = self._arrivals(self.players[0])
        around = np.arange(-round(_BEFORE_S * self.rate), round(_AFTER_S * self.rate))
        impulses = [lags[round(peak_s * self.rate) + around] for peak_s in peaks_s]
        return [power_in_cells(h, self.rate, power_of_two(2 * self.rate)) for h in impulses]

    def _arrivals(self, player: int) -> tuple[Array, Array]:
        """The recording over that player's probe, at each lag; and the times of its peaks."""
        sweep, rate = _sweep(self.plan, player), self.rate
        played = self.plan.amplitude * sweep.sampled(rate)
        lags = deconvolve(self.recording, played, rate, sweep.band_hz(rate))
        return lags, sharp_peaks(lags[: len(self.recording)], rate, _SLOT_S / 2, _ARRIVAL_DEPTH_DB)


def play_probe(rig: Rig, plan: Plan, players: Sequence[int], *, wait: bool) -> Probed:
    """With `wait`, it listens for as long as the slowest output takes, so that late sound is not
    taken for none."""
    plan = rig.under_the_filter(plan)

    def probed(recording: Array) -> Probed:
        return Probed(plan=plan, players=players, recording=recording, rate=rig.input_rate)

    def is_prompt(recording: Array) -> bool:
        return probed(recording).is_heard and probed(recording).latency_s() <= _PROMPT_S

    cues = [(_LEAD_S + k * _SLOT_S, plan.players[player]) for k, player in enumerate(players)]
    longer = (MOST_LATENCY_S, is_prompt) if wait else None
    return probed(rig.record(plan, probe_signal(plan, players), cues=cues, wait=longer)[0])


def probe_signal(plan: Plan, players: Sequence[int]) -> Array:
    """(frames, all the plan's players): a short sweep on each of these in turn."""
    lead, slot = round(_LEAD_S * plan.rate), round(_SLOT_S * plan.rate)
    signal = np.zeros((lead + slot * len(players), len(plan.players)))
    for turn, player in enumerate(players):
        samples = _sweep(plan, player).sampled(plan.rate)
        signal[lead + turn * slot :][: len(samples), player] = plan.amplitude * samples
    return signal


def _sweep(plan: Plan, player: int) -> Sweep:
    """The reference plays its chirp, as it will in the take, and so gets no bass."""
    if player == len(plan.speakers):
        return CHIRP
    return _BASS_PROBE if plan.bass_only[player] else _PROBE
