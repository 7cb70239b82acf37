"""A filter together with how it serves a room: what a design and a verification come to."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from roomeq.acoustics.phase import BASS_HZ
from roomeq.acoustics.response import Room
from roomeq.acoustics.timing import Timing
from roomeq.core.arrays import Array
from roomeq.core.filter import Filter
from roomeq.core.routing import Routing
from roomeq.equalizer.joint.knobs import Knobs
from roomeq.equalizer.phase.scores import PhaseScores
from roomeq.equalizer.scoring.gains import SpeakerGains
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.equalizer.scoring.shortfall import Shortfall
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.speaker.seats import Seats
from roomeq.equalizer.target import Target


@dataclass(frozen=True, eq=False, kw_only=True)
class SpeakerResult:
    seats: Seats
    trim_db: float = 0.0
    delay_samples: int = 0
    outcome: Outcome | None = None  # if it has a correction that is all its own


@dataclass(frozen=True, kw_only=True)
class LouderSubs:
    """What turning the subwoofers up would do for the preamp."""

    turn_up_db: float  # further than they are designed for
    wins_db: float


@dataclass(frozen=True, eq=False, kw_only=True)
class JointFindings:
    """What a joint design finds out besides its filter."""

    knobs: Knobs | None  # the best plain alignment of any subs, from how they were measured
    knobs_errors_db: Array  # (seats, bands): of the sum with those, and no correction
    seats_wanted: int
    unseen_rms_db: float | None
    stored_goal: dict[str, Any] | None
    late_s: dict[str, float]  # by sub: after the mains, or else after the first sub
    latency_needed_s: float | None  # if the mains may not wait long enough for a late sub
    louder_subs: LouderSubs | None  # None unless that wins enough to be worth it


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    filter: Filter
    playing: Filter  # the same, with the `speakers` as its outputs
    preamp_db: float
    notes: list[str]
    room: Room
    target: Target
    timing: Timing
    speakers: dict[str, SpeakerResult]
    inputs: list[Prediction]  # each by itself; none for a filter that only has subs to feed
    sums: list[Prediction]  # of the speakers that share the bass
    designed: bool  # for this room and these limits, or only scored on it
    joint: JointFindings | None = None
    baseline: Routing | None = None  # what "before" is, for a filter that mixes
    shortfalls: list[Shortfall] = field(default_factory=list)  # of a design's `inputs`
    phase: PhaseScores | None = None  # if the filter is to undo the phase of crossovers
    speaker_gains: SpeakerGains | None = None  # if the speakers were measured after the design

    @property
    def outcomes(self) -> list[Outcome]:
        return [speaker.outcome for speaker in self.speakers.values() if speaker.outcome]

    def outcome_of(self, prediction: Prediction) -> Outcome | None:
        speaker = self.speakers.get(prediction.name) if prediction in self.inputs else None
        return speaker.outcome if speaker else None

    @cached_property
    def bass_gains(self) -> Array:
        """(paths, cells) of `playing` on BASS_HZ, complex."""
        return self.playing.gains_at(BASS_HZ)
