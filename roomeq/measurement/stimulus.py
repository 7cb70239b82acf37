"""What is played at each seat: a sweep on each speaker in turn, between timing chirps."""

import json
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from roomeq.core.arrays import Array, fade
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.speakers import parse_speakers, role_of
from roomeq.measurement.reference import Reference

FORMAT, FORMAT_VERSION = "roomeq-sweep", 2
# Stored sweep files are read by these times: changing one needs a new format version.
_LEAD_IN_S, _CHIRP_SLOT_S, _END_S = 1.5, 0.9, 0.6
SWEEP_S, DECAY_S, LEVEL_DB = 6.0, 1.5, -12.0  # unless the user asks for others
_WAKE_DB = -30  # of the noise in the lead-in, below the sweep
BELOW_NYQUIST = 0.49  # of the sample rate: the highest that a sweep goes


@dataclass(frozen=True)
class Sweep:
    """An exponential sine sweep of amplitude 1, faded over its first and last part of an octave."""

    low_hz: float
    high_hz: float
    seconds: float
    fade_in_octaves: float = 0.5
    fade_out_octaves: float = 0.06

    def at(self, times_s: Array, rate: float) -> Array:
        """The sweep at any times, without what a recorder at `rate` cannot hold."""
        octaves = np.log2(self.high_hz / self.low_hz)
        height = octaves * np.clip(times_s / self.seconds, 0, 1)
        phase = 2 * np.pi * self.low_hz * self.seconds / (octaves * np.log(2)) * (2**height - 1)
        top = min(octaves, np.log2(BELOW_NYQUIST * rate / self.low_hz))
        fade_in = fade(height / self.fade_in_octaves)
        fade_out = fade((top - height) / self.fade_out_octaves)
        return np.sin(phase) * (fade_in * fade_out)

    def sampled(self, rate: int) -> Array:
        return self.at(np.arange(round(self.seconds * rate)) / rate, rate)

    def band_hz(self, rate: float) -> tuple[float, float]:
        """Where it is strong enough to divide by."""
        high = min(self.high_hz, BELOW_NYQUIST * rate) * 2 ** (-self.fade_out_octaves / 2)
        return self.low_hz * 2 ** (0.75 * self.fade_in_octaves), high


CHIRP = Sweep(low_hz=500, high_hz=8000, seconds=0.25, fade_out_octaves=0.5)


@dataclass(frozen=True, kw_only=True)
class Excitation:
    """One sweep of a plan, which each of its `speakers` plays at `gain` times the plan's amplitude.

    Several share the level, so their sum is no louder. They all take the trim of the hottest.
    """

    name: str
    speakers: tuple[int, ...]
    sweep: Sweep
    gain: float


@dataclass(frozen=True, kw_only=True)
class Plan:
    """`channels` are the outputs of `speakers`, from 0. The level is the peak in dBFS.

    Each of `sums` lists speakers, by index, that then play one more sweep together.
    A `reference` plays the chirps and no sweep. Through a filter that mixes, `speakers` and
    `channels` are the filter's inputs.

    `trims_db` lower each speaker that is too hot for the level, as a subwoofer may be. The analysis
    divides them out.
    """

    speakers: tuple[str, ...]
    channels: tuple[int, ...]
    bass_only: tuple[bool, ...]
    rate: int
    seconds: float = SWEEP_S
    decay_s: float = DECAY_S
    level_db: float = LEVEL_DB
    sums: tuple[tuple[int, ...], ...] = ()
    reference: Reference | None = None
    trims_db: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not all(found and set(found) <= set(range(len(self.speakers))) for found in self.sums):
            raise ValueError("a sum names a speaker that the plan does not have")
        if self.trims_db and (len(self.trims_db) != len(self.speakers) or max(self.trims_db) > 0):
            raise ValueError("the trims must be one for each speaker, and none above 0 dB")
        require(
            1 <= self.seconds <= 60, f"{argument('seconds', self.seconds)}: must be from 1 to 60"
        )
        require(
            1 <= self.decay_s <= 10,
            f"{argument('decay_s', self.decay_s)}: must be from 1 to 10 seconds",
        )
        require(
            -80 <= self.level_db <= -3,
            f"{argument('level_db', self.level_db)}: must be from -80 to -3 dBFS",
        )
        require(
            32_000 <= self.rate <= 384_000,
            f"{argument('rate', self.rate)}: must be from 32000 to 384000",
        )

    @property
    def players(self) -> tuple[str, ...]:
        """All that sound: the speakers, and then the reference."""
        return (*self.speakers, self.reference.name) if self.reference else self.speakers

    @property
    def timed_by(self) -> str | None:
        """The player of the chirps. Subwoofers with no reference are measured without timing."""
        if self.reference:
            return self.reference.name
        return self.speakers[self.bass_only.index(False)] if False in self.bass_only else None

    @property
    def amplitude(self) -> float:
        return float(10 ** (self.level_db / 20))

    def trim(self, player: int) -> float:
        """As a gain."""
        return float(10 ** (self.trims_db[player] / 20)) if player < len(self.trims_db) else 1.0

    def sweep(self, speaker: int) -> Sweep:
        if self.bass_only[speaker]:
            return Sweep(low_hz=10, high_hz=500, seconds=self.seconds, fade_out_octaves=0.3)
        return Sweep(
            low_hz=10, high_hz=min(23_000, BELOW_NYQUIST * self.rate), seconds=self.seconds
        )

    @property
    def excitations(self) -> list[Excitation]:
        alone = [(speaker,) for speaker in range(len(self.speakers))]
        return [
            Excitation(
                name="+".join(self.speakers[speaker] for speaker in speakers),
                speakers=speakers,
                sweep=self.sweep(speakers[0]),
                gain=min(map(self.trim, speakers)) / len(speakers),
            )
            for speakers in (*alone, *self.sums)
        ]

    def start_s(self, excitation: int) -> float:
        slot_s = self.seconds + self.decay_s + _CHIRP_SLOT_S
        return _LEAD_IN_S + 2 * _CHIRP_SLOT_S + excitation * slot_s

    @property
    def chirps_s(self) -> Array:
        """Two at the start and one after each sweep: a third point tells a gap from a drift."""
        later = [self.start_s(k) - _CHIRP_SLOT_S for k in range(len(self.excitations) + 1)]
        return np.array([_LEAD_IN_S, *later])

    def render(self) -> Array:
        """(frames, players)."""
        times = np.arange(round((self.chirps_s[-1] + _END_S) * self.rate)) / self.rate
        signal = np.zeros((len(times), len(self.players)), np.float32)

        def add(speaker: int, sweep: Sweep, start_s: float, gain: float = 1) -> None:
            span = slice(*np.searchsorted(times, [start_s, start_s + sweep.seconds]))
            signal[span, speaker] += gain * sweep.at(times[span] - start_s, self.rate)

        # Quiet noise wakes amplifiers and digital links that mute the first second.
        wake = times[times < 1]
        noise = np.random.default_rng(0).uniform(-1, 1, len(wake)) * np.sin(np.pi * wake) ** 2
        trims = [self.trim(player) for player in range(len(self.players))]
        signal[: len(wake)] += np.outer(noise * 10 ** (_WAKE_DB / 20), trims)
        for index, excitation in enumerate(self.excitations):
            for speaker in excitation.speakers:
                add(speaker, excitation.sweep, self.start_s(index), excitation.gain)
        if self.timed_by:
            for start_s in self.chirps_s:
                add(self.players.index(self.timed_by), CHIRP, start_s)
        return signal * self.amplitude

    def to_json(self) -> str:
        """A plan with no sum and no reference is version 1, which every release reads."""
        facts = {"format": FORMAT, "format_version": FORMAT_VERSION, **asdict(self)}
        if not self.trims_db:
            del facts["trims_db"]
        if not self.reference:
            del facts["reference"]
        if not self.sums and not self.reference:
            facts["format_version"] = 1
            del facts["sums"]
        return json.dumps(facts)

    @classmethod
    def from_json(cls, text: str, source: object) -> Self | None:
        """The plan in a sweep file's comment, or None if the sweep is another program's."""
        if FORMAT not in text:
            return None
        try:
            facts = json.loads(text)
            version = facts.pop("format_version")
            del facts["format"]
            require(version <= FORMAT_VERSION, f"{source}: is from a newer roomeq; upgrade roomeq")
            facts |= {key: tuple(value) for key, value in facts.items() if isinstance(value, list)}
            if "reference" in facts:
                facts["reference"] = Reference(*facts["reference"])
            return cls(**facts | {"sums": tuple(map(tuple, facts.get("sums", ())))})
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise RoomeqError(f"{source}: its description is damaged; write it again") from error


def plan_for(
    layout: str,
    bass_only: str,
    rate: int,
    seconds: float,
    decay_s: float,
    level_db: float,
    *,
    with_sum: bool = False,
) -> Plan:
    """From words such as "L,R,LFE=4". LFE, SW and sub get the bass sweep without being asked."""
    channels = parse_speakers(layout)
    named = {name.strip() for name in bass_only.split(",")} - {""}
    require(
        named <= set(channels), f"{argument('bass_only', bass_only)}: name speakers from `layout`"
    )
    bass = tuple(name in named or role_of(name) == "LFE" for name in channels)
    sums = sums_of(list(channels), bass) if with_sum else ()
    require(
        sums or not with_sum,
        "`with_sum` needs left and right, or two subwoofers; name them in `layout`",
    )
    return Plan(
        speakers=tuple(channels),
        channels=tuple(channels.values()),
        bass_only=bass,
        rate=rate,
        seconds=seconds,
        decay_s=decay_s,
        level_db=level_db,
        sums=sums,
    )


def sums_of(names: list[str], bass_only: tuple[bool, ...]) -> tuple[tuple[int, ...], ...]:
    """Those that play the same bass: left and right (or the only two mains), and the subwoofers."""
    subs = tuple(index for index, is_sub in enumerate(bass_only) if is_sub)
    pair = tuple(index for index in range(len(names)) if index not in subs)
    if len(pair) > 2:
        pair = tuple(index for index in pair if role_of(names[index]) in ("L", "R"))
    return tuple(found for found in (pair, subs) if len(found) > 1)
