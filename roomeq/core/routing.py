"""Where the channels of a filter that mixes come from and go to, and its plain bass management."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import require

LFE = "LFE"
LFE_GAIN_DB, LFE_TOP_HZ = 10, 120  # as cinema mixes are made to be heard
MOST_TRIM_DB = 60
SILENT = ""  # the name of an output with no speaker on it


def butterworth(freqs_hz: Array, corner_hz: float, order: int) -> Array:
    """The complex gain of an analogue lowpass."""
    poles = np.exp(1j * np.pi * (2 * np.arange(order) + order + 1) / (2 * order))
    return 1 / np.prod(1 - 1j * freqs_hz[..., None] / corner_hz / poles, axis=-1)


def lowpass(freqs_hz: Array, corner_hz: float, order: int = 4) -> Array:
    """The complex gain of a Linkwitz-Riley slope. With its highpass it adds up to an allpass."""
    return butterworth(freqs_hz, corner_hz, order // 2) ** 2


def highpass(freqs_hz: Array, corner_hz: float, order: int = 4) -> Array:
    return lowpass(freqs_hz, corner_hz, order) * (freqs_hz / corner_hz) ** order


def warped(freqs_hz: Array, rate: int) -> Array:
    """Where to read an analogue slope so that its taps are causal: the bilinear transform."""
    return rate / np.pi * np.tan(np.pi * freqs_hz / rate)


@dataclass(frozen=True, kw_only=True)
class Routing:
    """Each channel of the taps is a path: it filters one input, and adds to one output.

    A main speaker's own input has its name. Any other input is for the `subs` alone.
    """

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    paths: tuple[tuple[int, int], ...]  # the index of an input, and of an output
    subs: tuple[str, ...]
    crossovers_hz: tuple[float | None, ...]  # of each input
    latency_s: float
    sub_trim_db: float = 0.0  # of the subs in plain bass management, to match them to the mains

    def __post_init__(self) -> None:
        named = [name for name in self.outputs if name != SILENT]
        corners_hz = [hz for hz in self.crossovers_hz if hz is not None]
        require(
            self.paths
            and all(isinstance(name, str) for name in (*self.inputs, *self.outputs))
            and all(type(i) is type(o) is int for i, o in self.paths)
            and {i for i, _ in self.paths} == set(range(len(self.inputs)))
            and {o for _, o in self.paths} == set(map(self.outputs.index, named))
            and len(set(named)) == len(named)
            and set(self.subs) <= set(named)
            and len(self.crossovers_hz) == len(self.inputs)
            and all(10 <= hz <= 1000 for hz in corners_hz)
            and math.isfinite(self.latency_s)
            and 0 <= self.latency_s <= 1
            and abs(self.sub_trim_db) <= MOST_TRIM_DB,
            "its routing is inconsistent; design it again",
        )

    @classmethod
    def diagonal(cls, speakers: tuple[str, ...]) -> "Routing":
        return cls(
            inputs=speakers,
            outputs=speakers,
            paths=tuple((k, k) for k in range(len(speakers))),
            subs=(),
            crossovers_hz=(None,) * len(speakers),
            latency_s=0.0,
        )

    @property
    def mains(self) -> tuple[str, ...]:
        return tuple(name for name in self.outputs if name not in (*self.subs, SILENT))

    @property
    def has_mains_and_subs(self) -> bool:
        return bool(self.mains and self.subs)

    @property
    def has_only_subs(self) -> bool:
        return bool(self.subs) and not self.mains

    def mixer(self) -> Array:
        """(paths, outputs): 1 where a path adds to an output."""
        return np.eye(len(self.outputs))[[output for _, output in self.paths]]

    def paths_from(self, inputs: tuple[str, ...]) -> list[int]:
        return [k for k, (source, _) in enumerate(self.paths) if self.inputs[source] in inputs]

    def fed_by(self, inputs: tuple[str, ...]) -> tuple[str, ...]:
        sinks = {self.paths[k][1] for k in self.paths_from(inputs)}
        return tuple(self.outputs[sink] for sink in sorted(sinks))

    def feeds(self, gains: Array, inputs: tuple[str, ...]) -> dict[str, Array]:
        """What each speaker is sent by `gains` (paths, frequencies) as `inputs` play one signal."""
        playing = self.paths_from(inputs)
        sent = self.mixer()[playing].T @ gains[playing]
        return {name: sent[self.outputs.index(name)] for name in self.fed_by(inputs)}

    def sent_to(self, speakers: Iterable[str], gains: Array, inputs: tuple[str, ...]) -> Array:
        """(speakers, frequencies): the `feeds` of these, in this order."""
        return np.array(list(map(self.feeds(gains, inputs).__getitem__, speakers)))

    def end_hz(self, name: str) -> float | None:
        """The lowpass of an input that has no main to take over from the subs."""
        return None if name in self.mains else self.crossovers_hz[self.inputs.index(name)]

    def plain_gains(self, freqs_hz: Array) -> Array:
        """(paths, frequencies), complex: what a receiver does with no correction."""
        return np.array([self.plain_gain(*path, freqs_hz) for path in self.paths], complex)

    def plain_gain(self, source: int, sink: int, freqs_hz: Array) -> Array:
        """The same for one path."""
        name, speaker = self.inputs[source], self.outputs[sink]
        corner_hz, ones = self.crossovers_hz[source], np.ones(len(freqs_hz))
        if speaker not in self.subs:
            own = highpass(freqs_hz, corner_hz) if self.subs and corner_hz else ones
            return own * (name == speaker)
        bass = lowpass(freqs_hz, corner_hz) if corner_hz else ones
        if not self.mains:
            return bass
        gain_db = self.sub_trim_db + (0 if name in self.mains else LFE_GAIN_DB)
        return bass / len(self.subs) * 10 ** (gain_db / 20)
