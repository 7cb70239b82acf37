"""A filter: taps that travel with their rate and their speakers' names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from roomeq.core.arrays import Array, power_of_two, require_finite, to_db
from roomeq.core.errors import RoomeqError, require
from roomeq.core.rates import convert_rate, interpolate
from roomeq.core.routing import SILENT, Routing, warped
from roomeq.core.speakers import default_names, same_speaker
from roomeq.core.wiring import Wiring

MAX_TAPS, MAX_CHANNELS, MAX_PATHS = 1 << 21, 64, 256
INSTALLED = "installed"  # for a fingerprint: some filter of roomeq's, that the system itself ran
_PLAIN_S = 0.25  # a crossover at 40 Hz has rung out by then
MIN_RATE_HZ, MAX_RATE_HZ = 8_000, 768_000


def check_rate(rate: float, what: object) -> None:
    require(
        MIN_RATE_HZ <= rate <= MAX_RATE_HZ,
        f"{what}: {rate:g} Hz is not a sample rate for audio;"
        f" use one from {MIN_RATE_HZ} to {MAX_RATE_HZ}, such as 48000",
    )


@dataclass(frozen=True, eq=False)
class Filter:
    """FIR `taps` of shape (length, channels) at `rate` Hz, with any preamp already in them.

    Each channel filters one input for one of the `speakers`. With a `routing` the filter mixes:
    its taps are (length, paths), and several paths may share an input or a speaker.
    """

    taps: Array
    rate: int
    speakers: tuple[str, ...] = ()
    name: str = field(default="the filter", kw_only=True)
    routing: Routing | None = field(default=None, kw_only=True)
    named: bool = field(default=True, kw_only=True, repr=False)  # or are the speakers a guess?
    notes: tuple[str, ...] = field(default=(), kw_only=True, repr=False)  # on how it was read
    files: tuple[Path, ...] = field(default=(), kw_only=True, repr=False)  # that it was read from
    wiring: Wiring = field(default=Wiring(), kw_only=True, repr=False)  # as it was measured
    # The latency of a filter that does not mix, where it is known; see `latency_s`.
    lead_s: float = field(default=0.0, kw_only=True, repr=False)
    # The taps for any rate. `replace` leaves it behind, so it never outlives a change of the taps.
    maker: Callable[[int], Array] | None = field(default=None, init=False, repr=False)

    def __post_init__(self) -> None:
        taps = np.array(self.taps, dtype=float)
        taps = taps[:, None] if taps.ndim == 1 else taps
        require(taps.ndim == 2 and taps.size, f"{self.name}: give taps as (length, channels)")
        most = MAX_PATHS if self.routing else MAX_CHANNELS
        require(
            len(taps) <= MAX_TAPS and taps.shape[1] <= most,
            f"{self.name}: a filter has at most {MAX_TAPS:,} taps and {most} channels,"
            f" not {len(taps):,} and {taps.shape[1]}; is this the filter?",
        )
        require_finite(taps, self.name)
        require(taps.any(), f"{self.name}: every tap is zero, so it would be silent; make it again")
        check_rate(self.rate, self.name)
        taps.flags.writeable = False
        object.__setattr__(self, "taps", taps)
        speakers = self.routing.outputs if self.routing else tuple(self.speakers)
        object.__setattr__(self, "named", self.named and bool(speakers))
        object.__setattr__(self, "speakers", speakers or default_names(taps.shape[1]))
        require(len(self.paths) == taps.shape[1], f"{self.name}: name one speaker a channel")

    @property
    def channels(self) -> int:
        """How many come out."""
        return len(self.speakers)

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.routing.inputs if self.routing else self.speakers

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.speakers

    @property
    def paths(self) -> tuple[tuple[int, int], ...]:
        """For each column of the taps, the index of its input and of its output."""
        return self.routing.paths if self.routing else tuple((k, k) for k in range(self.channels))

    @property
    def latency_s(self) -> float:
        """How long it holds all the sound back, to act ahead of it. That is stated only by a filter
        that mixes, or that undoes the phase of crossovers."""
        return self.routing.latency_s if self.routing else self.lead_s

    def with_latency(self, latency_s: float) -> "Filter":
        """The same taps, stated to hold the sound back so long."""
        if self.routing:
            return replace(self, routing=replace(self.routing, latency_s=latency_s))
        return replace(self, lead_s=latency_s)

    def delayed_to(self, latency_s: float) -> "Filter":
        """With silence in front, so that its latency is this to the nearest sample. A filter whose
        latency is longer stays as it is."""
        silence = round((latency_s - self.latency_s) * self.rate)
        if silence <= 0:
            return self
        later = replace(self, taps=np.pad(self.taps, ((silence, 0), (0, 0))))
        return later.with_latency(self.latency_s + silence / self.rate)

    @cached_property
    def peak_gain_db(self) -> float:
        """The largest gain to any output at any frequency, with the inputs in their worst phase."""
        power = self.power_spectrum(2)[1]
        if self.routing:
            power = (self.routing.mixer().T @ np.sqrt(power)) ** 2
        return float(to_db(power.max()))

    def power_spectrum(self, oversampling: int = 4) -> tuple[Array, Array]:
        """Frequencies in Hz, and the squared magnitude (channels, frequencies) there."""
        size = power_of_two(max(oversampling * len(self.taps), oversampling * self.rate / 2))
        return np.fft.rfftfreq(size, 1 / self.rate), np.abs(np.fft.rfft(self.taps.T, size)) ** 2

    @property
    def matrix(self) -> Routing:
        """Its `routing`. A plain filter is the diagonal case: each input has one speaker."""
        return self.routing or Routing.diagonal(self.speakers)

    def gain_of(self, path: int, preamp_db: float = 0.0) -> Callable[[Array], Array]:
        """From Hz to one path's complex gain, with the latency and this preamp taken out."""
        size = power_of_two(max(2 * len(self.taps), 4 * self.rate))
        bins_hz, spectrum = (
            np.fft.rfftfreq(size, 1 / self.rate),
            np.fft.rfft(self.taps[:, path], size),
        )
        if self.latency_s:
            spectrum *= np.exp(2j * np.pi * bins_hz * self.latency_s)
        spectrum /= 10 ** (preamp_db / 20)
        return lambda freqs_hz: np.interp(freqs_hz, bins_hz, spectrum)

    def gains_at(self, freqs_hz: Array) -> Array:
        """(paths, frequencies), complex, with the latency taken out."""
        return np.array([self.gain_of(path)(freqs_hz) for path in range(len(self.paths))])

    def at_rate(self, rate: int) -> "Filter":
        """The same gain and delays at another sample rate; minimum phase stays minimum phase."""
        if rate == self.rate:
            return self
        check_rate(rate, self.name)
        if self.maker:
            return replace(self, taps=self.maker(rate), rate=rate).made_by(self.maker)
        try:
            converted = self._converted(rate)
        except RoomeqError as error:
            raise RoomeqError(f"{self.name}: {error}") from error
        excess_db = converted.peak_gain_db - self.peak_gain_db
        if 0 < excess_db < 0.02:  # keeps "never above 0 dB" true
            return replace(converted, taps=converted.taps * 10 ** (-excess_db / 20))
        return converted

    def made_by(self, maker: Callable[[int], Array] | None) -> "Filter":
        """A filter that is defined at every rate, and so is made anew and not converted."""
        eq = replace(self)
        object.__setattr__(eq, "maker", maker)
        return eq

    def _converted(self, rate: int) -> "Filter":
        if not (self.routing or self.lead_s):
            return replace(self, taps=convert_rate(self.taps, self.rate, rate), rate=rate)
        taps, lead = interpolate(self.taps, self.rate, rate)  # the paths' phases must all stay
        return replace(self, taps=taps, rate=rate).with_latency(self.latency_s + lead / rate)

    def layout(self, given: str | None = None) -> str | None:
        """Its speakers' outputs: those `given`, and else those that they were measured on."""
        return self.wiring.layout(self.speakers, given)

    def plain(self) -> "Filter":
        """Its latency, and the crossovers of a filter that mixes, with no correction."""
        latency = round(self.latency_s * self.rate)
        if not self.routing:
            return replace(self, taps=np.pad(np.ones((1, self.channels)), ((latency, 0), (0, 0))))
        size = power_of_two(4 * _PLAIN_S * self.rate)
        gains = self.routing.plain_gains(warped(np.fft.rfftfreq(size, 1 / self.rate), self.rate))
        taps = np.fft.irfft(gains)[:, : round(_PLAIN_S * self.rate)].T
        return replace(self, taps=np.pad(taps, ((latency, 0), (0, 0))))

    def wired(self, channels: Mapping[str, int]) -> "Filter":
        """Of a filter that mixes: with each speaker on the output of this index, and the outputs
        between them silent."""
        require(self.routing, f"{self.name}: does not mix channels, so leave `layout` out")
        assert self.routing
        given = {same_speaker(name): channel for name, channel in channels.items()}
        names = [name for name in self.speakers if name != SILENT]
        require(
            set(given) == set(map(same_speaker, names)),
            f"{self.name}: plays on {', '.join(names)}; give `layout` an output for each of those",
        )
        outputs = [SILENT] * (max(given.values()) + 1)
        for name in names:
            outputs[given[same_speaker(name)]] = name
        paths = tuple((i, outputs.index(self.speakers[o])) for i, o in self.paths)
        return replace(self, routing=replace(self.routing, outputs=tuple(outputs), paths=paths))

    def picked(self, channels: Sequence[int], names: Sequence[str] = ()) -> "Filter":
        """Of a filter that does not mix: these channels, under their own or other `names`."""
        speakers = tuple(names) or tuple(self.speakers[k] for k in channels)
        eq = replace(self, taps=self.taps[:, list(channels)], speakers=speakers, named=True)
        return eq.made_by(partial(_columns, self.maker, list(channels))) if self.maker else eq

    def as_true_stereo(self) -> "Filter":
        """Four channels as the paths from left to left, left to right, right to left, and right to
        right."""
        require(
            self.channels == 4 and not self.routing,
            f"{self.name}: true stereo has four plain channels; leave `true_stereo` out",
        )
        routing = Routing(
            inputs=("L", "R"),
            outputs=("L", "R"),
            paths=((0, 0), (0, 1), (1, 0), (1, 1)),
            subs=(),
            crossovers_hz=(None, None),
            latency_s=self.latency_s,
        )
        return replace(self, routing=routing, named=True)

    def for_channels(self, channels: int, source: object = "the audio") -> "Filter":
        """A mono filter serves every channel; any other mismatch is an error."""
        if channels == len(self.inputs):
            return self
        require(
            not self.routing,
            f"{source}: has {channels} channel{'s' * (channels != 1)}, but {self.name} takes"
            f" {len(self.inputs)} ({', '.join(self.inputs)}); give it a channel for each",
        )
        require(
            self.channels == 1,
            f"{source}: has {channels} channel{'s' * (channels != 1)}, but {self.name} has"
            f" {self.channels} ({', '.join(self.speakers)}); use a mono filter, or one with a"
            " channel for each"
            + ", or load it with `true_stereo=True`"
            * (self.channels == 4 and channels == 2),
        )
        repeated = self.picked([0] * channels)
        return replace(repeated, speakers=()).made_by(repeated.maker)


def _columns(maker: Callable[[int], Array], channels: list[int], rate: int) -> Array:
    return maker(rate)[:, channels]


def fingerprint(taps: Array) -> str:
    """Tells whether a record or a measurement belongs to these taps."""
    import hashlib

    return hashlib.sha256(np.ascontiguousarray(taps, "<f4").tobytes()).hexdigest()
