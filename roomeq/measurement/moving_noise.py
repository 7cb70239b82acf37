"""What is played to a moving microphone: periodic pink noise, between two silences."""

from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, fade, rms
from roomeq.measurement.stimulus import Excitation, Plan

LEAD_S = 2.5  # of silence, in which the room's own noise is heard
FADE_S = 0.5
SETTLE_S = 1.0  # after the fade, for the reverberation to build up and for devices to wake
_TAIL_S = 4.5  # of silence: with the second that the rig adds, it holds a latency of 5 s
_CREST = 2.5  # of peak over RMS, that the phases are sought for; random ones give over 4
_CREST_ROUNDS = 20
_FULL_FROM_HZ = 20  # lower down the noise falls, to spare woofers


@dataclass(frozen=True, eq=False)
class Noise:
    """One `period` (rate,) of a second, and its mean square at each whole hertz."""

    period: Array
    power: Array


def pink_noise(plan: Plan, excitation: Excitation) -> Noise:
    """Over the band of the excitation's sweep, with its peak at the plan's level.

    Each hertz has exactly its share, so no time is spent on averaging the noise's own randomness.
    """
    freqs_hz = np.arange(plan.rate // 2 + 1)
    octaves = np.log2(np.maximum(freqs_hz, 1) / excitation.sweep.low_hz)
    top = np.log2(excitation.sweep.high_hz / excitation.sweep.low_hz)
    sizes = fade(octaves / np.log2(_FULL_FROM_HZ / excitation.sweep.low_hz))
    sizes *= fade((top - octaves) / excitation.sweep.fade_out_octaves) * 2 ** (-octaves / 2)

    radians = np.random.default_rng(0).uniform(0, 2 * np.pi, len(sizes))
    for _ in range(_CREST_ROUNDS):
        period = np.fft.irfft(sizes * np.exp(1j * radians), plan.rate)
        limit = _CREST * rms(period)
        radians = np.angle(np.fft.rfft(np.clip(period, -limit, limit)))
    gain = plan.amplitude / np.abs(period).max()
    return Noise(period=gain * period, power=2 * (gain * sizes / plan.rate) ** 2)


def sounding_s(plan: Plan) -> float:
    """From the start of the fade in to the end of the fade out."""
    return FADE_S + SETTLE_S + plan.seconds + FADE_S


def render(plan: Plan, excitation: Excitation) -> Array:
    """(frames, players)."""
    times_s = np.arange(round(sounding_s(plan) * plan.rate)) / plan.rate
    noise = np.resize(pink_noise(plan, excitation).period, len(times_s)) * excitation.gain
    noise *= fade(times_s / FADE_S) * fade((times_s[-1] - times_s) / FADE_S)
    lead, tail = round(LEAD_S * plan.rate), round(_TAIL_S * plan.rate)
    signal = np.zeros((lead + len(noise) + tail, len(plan.players)), np.float32)
    signal[lead:-tail, list(excitation.speakers)] = noise[:, None]
    return signal
