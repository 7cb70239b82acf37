"""Which way to turn each subwoofer's own volume before the first seat, and how far."""

from dataclasses import dataclass

from roomeq.capture.level import Level
from roomeq.core.routing import LFE, Routing
from roomeq.equalizer.joint.sub_level import useful_level_db
from roomeq.measurement.stimulus import Plan
from roomeq.measurement.storage.folder import Folder

TOLERANCE_DB = 3  # either way: a knob with no scale is set no finer, and one seat tells no more
WHY = (
    "With `joint`, roomeq sends a subwoofer the bass of every channel. A loud one is sent less,"
    " so the whole system can play louder. Skip this if a receiver is to do the crossover."
)


@dataclass(frozen=True, kw_only=True)
class SubVolume:
    """How many dB above the mains a subwoofer plays, and how many would suit the system."""

    name: str
    above_db: int
    wanted_db: int

    @property
    def suits(self) -> bool:
        return abs(self.wanted_db - self.above_db) <= TOLERANCE_DB

    @property
    def advice(self) -> str:
        side = f"{abs(self.above_db)} dB {'above' if self.above_db > 0 else 'below'}"
        found = f"{self.name} plays {side if self.above_db else 'level with'} the mains"
        if self.suits:
            return f"{found}, which suits this system; leave its volume there"
        turn_db = self.wanted_db - self.above_db
        return (
            f"{found}, and this system wants it {self.wanted_db} dB above; turn its own volume"
            f" {'up' if turn_db > 0 else 'down'} by about {abs(turn_db)} dB"
        )


def may_be_turned(folder: Folder) -> bool:
    """Not once a seat is measured, since all seats need one scale; nor under a filter, which was
    made for the volume as it is; nor for a moving microphone, which gives no joint design."""
    is_begun = folder.takes or folder.description.takes
    return not (is_begun or folder.setup.get("filter_sha256") or folder.setup.get("moving"))


def sub_volumes(plan: Plan, level: Level) -> list[SubVolume]:
    """Empty unless the plan has both mains and subwoofers."""
    if not level.above_db:
        return []
    wanted_db = round(useful_level_db(_bass_management(plan.speakers, tuple(level.above_db))))
    return [
        SubVolume(name=name, above_db=round(above_db), wanted_db=wanted_db)
        for name, above_db in level.above_db.items()
    ]


def _bass_management(speakers: tuple[str, ...], subs: tuple[str, ...]) -> Routing:
    """As a joint design has it by default: every input feeds the subs, and a surround set has an
    LFE input. The crossovers have no say in the level."""
    mains = tuple(name for name in speakers if name not in subs)
    inputs = (*mains, LFE) if len(mains) > 2 else mains
    paths = [
        (source, sink)
        for source, name in enumerate(inputs)
        for sink, speaker in enumerate(speakers)
        if speaker == name or speaker in subs
    ]
    return Routing(
        inputs=inputs,
        outputs=speakers,
        paths=tuple(paths),
        subs=subs,
        crossovers_hz=(None,) * len(inputs),
        latency_s=0,
    )
