"""The owner's speakers, the output of each, and the search for those outputs by ear."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from roomeq.capture.identifying import LEVELS_DBFS
from roomeq.core.description import Description, Speaker
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import MAX_CHANNELS
from roomeq.core.speakers import parse_speakers, role_of
from roomeq.core.wiring import as_layout
from roomeq.devices.finding import Device
from roomeq.ui.room.table import wiring_in

OFFERED = "L", "R", "C", "SL", "SR", "BL", "BR", "SW", "SW1", "SW2", "SW3", "SW4"
SWEEPS, SUMS, MOVING, SUBS_ALONE = METHODS = "sweeps", "sums", "moving", "subs"
_USUAL_OUTPUTS = {"L": 0, "R": 1}


@dataclass(frozen=True, kw_only=True)
class SpeakerSet:
    """`outputs` count from 0, and are None until they are found. `method` is how to measure."""

    outputs: dict[str, int | None]
    subs: tuple[str, ...] = ()
    method: str = SWEEPS

    @classmethod
    def named(cls, names: Sequence[object]) -> "SpeakerSet":
        chosen = [name for name in OFFERED if name in names]
        require(len(chosen) == len(names), "there is no such speaker; reload the page")
        subs = tuple(name for name in chosen if role_of(name) == "LFE")
        return cls(outputs=dict.fromkeys(chosen), subs=subs)

    @classmethod
    def described(cls, description: Description) -> "SpeakerSet":
        """Once measured, a left and a right speaker are on their usual outputs unless told."""
        known = description.outputs
        if description.takes and not known:
            roles = {name: role_of(name) or "" for name in description.speakers}
            known = {name: _USUAL_OUTPUTS[r] for name, r in roles.items() if r in _USUAL_OUTPUTS}
        outputs = {name: known.get(name) for name in description.speakers}
        return cls(outputs=outputs, subs=wiring_in(description).subs)

    @property
    def found(self) -> dict[str, int]:
        return {name: output for name, output in self.outputs.items() if output is not None}

    @property
    def missing(self) -> list[str]:
        return [name for name in self.outputs if name not in self.found]

    @property
    def is_complete(self) -> bool:
        return bool(self.outputs) and not self.missing

    @property
    def mains(self) -> list[str]:
        return [name for name in self.outputs if name not in self.subs]

    @property
    def methods(self) -> list[str]:
        """Those that these speakers allow."""
        has_sums = {"L", "R"} <= set(map(role_of, self.mains)) or len(self.subs) > 1
        allowed = {SUMS: has_sums, SUBS_ALONE: bool(self.subs and self.mains)}
        return [method for method in METHODS if allowed.get(method, True)]

    @property
    def reference(self) -> str | None:
        """The main speaker that times subwoofers which are measured alone."""
        if self.method != SUBS_ALONE:
            return None
        return as_layout({self.mains[0]: self.found[self.mains[0]]})

    def unplugged(self) -> "SpeakerSet":
        return replace(self, outputs=dict.fromkeys(self.outputs))

    def with_output(self, name: str, output: int | None) -> "SpeakerSet":
        """A speaker that had that output loses it."""
        require(name in self.outputs, "that speaker is gone; reload the page")
        others = {who: None if k == output else k for who, k in self.outputs.items()}
        return replace(self, outputs=others | {name: output})

    def in_room_file(self, told: Description) -> Description:
        """Those that are to be measured. None is declared a subwoofer: a wrong click must not
        silence the doubt that its first take would raise."""
        speakers = {
            name: replace(told.speakers.get(name, Speaker(seats={})), output=output)
            for name, output in self.found.items()
            if self.method != SUBS_ALONE or name in self.subs
        }
        return replace(told, speakers=speakers)


@dataclass(frozen=True, kw_only=True)
class OutputSearch:
    """The first of the `untried` outputs sounds, and the owner says which speaker that is."""

    speakers: SpeakerSet
    sink: Device
    untried: tuple[int, ...]
    step: int = 0  # of the levels

    @classmethod
    def on(cls, sink: Device, speakers: SpeakerSet) -> "OutputSearch":
        """The outputs that bear these speakers' names come first."""
        count, likely = len(speakers.outputs), list[int]()
        fed_by_the_amplifier = (
            '. If your amplifier itself feeds the subwoofer, choose "Stereo"' * bool(speakers.subs)
        )
        require(
            count <= sink.outputs,
            f"{sink.name}: has {sink.outputs} outputs, and these speakers need {count}; choose"
            f" another `sink`, or give it more in the sound settings{fed_by_the_amplifier}",
        )
        for name in speakers.outputs:
            with suppress(RoomeqError):
                likely += parse_speakers(sink.numbered(name)).values()
        untried = dict.fromkeys([*likely, *range(min(sink.outputs, MAX_CHANNELS))])
        return cls(speakers=speakers.unplugged(), sink=sink, untried=tuple(untried))

    @property
    def is_over(self) -> bool:
        return self.speakers.is_complete or not self.untried

    @property
    def level_dbfs(self) -> float:
        return LEVELS_DBFS[self.step]

    @property
    def is_loudest(self) -> bool:
        return self.step == len(LEVELS_DBFS) - 1

    def louder(self) -> "OutputSearch":
        return self if self.is_loudest else replace(self, step=self.step + 1)

    def heard(self, name: str | None) -> "OutputSearch":
        """The next output starts quietly again, since its speaker may be far louder."""
        speakers = self.speakers.with_output(name, self.untried[0]) if name else self.speakers
        return replace(self, speakers=speakers, untried=self.untried[1:], step=0)
