"""How loud each speaker played, against what a filter expects of it."""

from dataclasses import dataclass, field
from typing import Literal

from roomeq.core.arrays import DB_PER_GAIN

TOLERANCE_DB = 1.5  # half of the 3 dB that must be found, and more than a moved microphone does
SILENT_DB = -20  # a speaker that has lost this much is likely to be off
_STANDARD_ERRORS = 3  # before a gain is called wrong

GainKind = Literal["main", "sub", "input"]


@dataclass(frozen=True, kw_only=True)
class Gain:
    """Of one speaker or input; or of several subs, if the measurement cannot tell them apart."""

    names: tuple[str, ...]
    kind: GainKind
    error_db: float  # above what the filter expects, against the reference
    uncertainty_db: float  # the standard error; infinite if no gain explains the measurement

    @property
    def is_wrong(self) -> bool:
        off_db = abs(self.error_db)
        if self.error_db < SILENT_DB:  # the dB of silence are very uncertain; its amplitude is not
            off_db = DB_PER_GAIN * (10 ** (off_db / 20) - 1)
        return off_db > max(TOLERANCE_DB, _STANDARD_ERRORS * self.uncertainty_db)

    @property
    def is_right(self) -> bool:
        return abs(self.error_db) <= TOLERANCE_DB and self.uncertainty_db < TOLERANCE_DB / 2

    @property
    def is_known(self) -> bool:
        return self.is_right or self.is_wrong


@dataclass(frozen=True, kw_only=True)
class SpeakerGains:
    """The volume and the microphone's gain may have changed for all alike, which is no fault. So
    the `gains` are against the speakers of the `reference`."""

    sub_gain_db: float = 0.0  # by which the subs are expected to have been turned up
    reference: tuple[str, ...] = ()
    gains: list[Gain] = field(default_factory=list)
    untold: str | None = None  # why the speakers, or the subs and the mains, cannot be compared

    @property
    def wrong(self) -> list[Gain]:
        return [gain for gain in self.gains if gain.is_wrong]

    @property
    def of_subs(self) -> list[Gain]:
        return [gain for gain in self.gains if gain.kind == "sub"]
