"""A listening example: a synthetic tune at the first seat, without and with the filter."""

from dataclasses import replace

import numpy as np

from roomeq.acoustics.response import Room
from roomeq.core.arrays import Array, fade
from roomeq.core.filter import Filter
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.measurement.deconvolution import convolve

_BEAT_S, _PEAK = 0.4, 0.25
# MIDI notes. The bass walks through the range of a room's modes, where some notes boom.
_BASS = [33, 36, 40, 43, 29, 33, 36, 41, 31, 35, 38, 43, 28, 32, 35, 40, 45, 40, 33]
_CHORDS = [(57, 60, 64), (57, 60, 65), (55, 59, 62), (56, 59, 64), (57, 60, 64)]


def plain_tune(rate: int) -> Array:
    times = np.arange(round(1.6 * rate)) / rate
    tune = np.zeros(round(_BEAT_S * len(_BASS) * rate) + len(times))

    def pluck(note: int, seconds: float, partials: int) -> Array:
        hz = 440 * 2 ** ((note - 69) / 12)
        tone = sum(
            np.sin(2 * np.pi * hz * k * times) * np.exp(-times * k) / k**1.5
            for k in range(1, partials)
        )
        return tone * fade(times / 0.005) * fade((seconds - times) / 0.08)

    hiss = np.diff(np.random.default_rng(0).standard_normal(len(times) + 1)) * np.exp(-50 * times)
    for beat, note in enumerate(_BASS):
        sound = pluck(note, 0.8 * _BEAT_S, 6) + 0.08 * hiss
        if beat % 4 == 0:
            sound += 0.25 * sum(pluck(pitch, 1.5, 12) for pitch in _CHORDS[beat // 4])
        tune[round(beat * _BEAT_S * rate) :][: len(times)] += sound
    return tune


def _heard(tune: Array, eq: Filter, room: Room) -> Array:
    """(frames, inputs): each input through its speakers, at the first seat."""
    heard = np.zeros((len(tune), len(eq.inputs)))
    for (source, sink), taps in zip(eq.paths, eq.taps.T, strict=True):
        impulse = room.speakers[eq.outputs[sink]][0].impulse
        assert impulse
        heard[:, source] += convolve(tune, convolve(impulse.samples, taps))[: len(tune)]
    return heard


def before_and_after(result: Evaluation) -> list[Array]:
    """Both (frames, inputs), equally loud and peaking at -12 dBFS at most.

    Before a filter that mixes, there is the plain crossover of its baseline.
    """
    eq = result.filter
    plain = replace(eq, routing=result.baseline).plain()
    before, after = (_heard(plain_tune(eq.rate), one, result.room) for one in (plain, eq))
    after *= before.std() / after.std()
    return [sound * _PEAK / np.abs([before, after]).max() for sound in (before, after)]
