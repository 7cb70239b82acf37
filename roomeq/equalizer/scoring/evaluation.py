"""A filter together with how it serves a room: what a design and a verification come to."""

from dataclasses import dataclass, field

from roomeq.acoustics.response import Room
from roomeq.acoustics.timing import Timing
from roomeq.core.arrays import Array
from roomeq.core.filter import Filter
from roomeq.equalizer.bass.sums import SumOutcome
from roomeq.equalizer.joint.outcome import Mixing
from roomeq.equalizer.speaker.outcome import Outcome
from roomeq.equalizer.target import Target


@dataclass(frozen=True, eq=False, kw_only=True)
class Evaluation:
    filter: Filter
    preamp_db: float
    notes: list[str]
    room: Room
    target: Target
    outcomes: list[Outcome]  # a speaker each
    timing: Timing
    sums: list[SumOutcome]  # an ensemble each
    designed: bool  # for this room and these limits, or only scored on it
    # By speaker, where the room was measured through the filter: its errors (seats, bands).
    measured_db: dict[str, Array] = field(default_factory=dict)
    agreement: dict[str, dict[str, float]] = field(default_factory=dict)
    mixing: Mixing | None = None  # of a filter that mixes, in place of `outcomes` and `sums`
