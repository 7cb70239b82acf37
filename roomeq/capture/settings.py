"""How a folder is measured. Its later seats are measured the same, unless told otherwise."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from roomeq.core.errors import require
from roomeq.measurement.stimulus import DECAY_S, LEVEL_DB, SWEEP_S

USUAL_SEATS = 5
_MOVING_S = 30.0
SHORTEST_MOVING_S = 5  # in less, a bump cannot be told from the room


@dataclass(frozen=True, kw_only=True)
class MeasuringSetup:
    """The names are those in the folder's record. None leaves a choice to roomeq."""

    speakers: str | None = None
    bass_only: str = ""
    sum: bool = False
    reference: str | None = None
    moving: bool = False
    positions: int | None = None
    input: str | None = None
    output: str | None = None
    input_host_api: str | None = None
    output_host_api: str | None = None
    input_channel: int = 1
    rate: int | None = None
    seconds: float | None = None
    decay_s: float = DECAY_S
    level_dbfs: float = LEVEL_DB

    @property
    def length_s(self) -> float:
        """Of each sweep, or of a moving microphone's noise."""
        return (_MOVING_S if self.moving else SWEEP_S) if self.seconds is None else self.seconds

    @classmethod
    def recorded(cls, setup: Mapping[str, Any], source: object) -> Self:
        kept = {item.name: setup[item.name] for item in fields(cls) if item.name in setup}
        for item in fields(cls):
            value, kind = kept.get(item.name, item.default), item.type
            require(
                isinstance(value, kind) or (type(value) is int and isinstance(0.0, kind)),  # type: ignore[arg-type]
                f"{source}: its {item.name} is damaged; restore it, or use a new folder",
            )
        return cls(**kept)

    def but(self, **given: Any) -> Self:
        """With what is `given`, unless as None. A device loses the host API of the one before."""
        changes = {name: value for name, value in given.items() if value is not None}
        for side in {"input", "output"} & set(changes):
            changes.setdefault(f"{side}_host_api", None)
        return replace(self, **changes)
