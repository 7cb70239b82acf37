"""The rooms that were opened last, in a file of the user's."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from roomeq.core.errors import RoomeqError
from roomeq.io.outputs import Outputs

FORMAT, FORMAT_VERSION = "roomeq-recent-rooms", 1
_MOST_ROOMS = 10


@dataclass(frozen=True, kw_only=True)
class RoomPlace:
    """Where a room's measurements are, and its results. `dropped` ones were uploaded."""

    path: Path
    results: Path
    dropped: bool = False


def usual_file() -> Path:
    from platformdirs import user_state_path

    return user_state_path("roomeq", appauthor=False) / "recent.json"


def recent_rooms(file: Path) -> list[RoomPlace]:
    """The latest first. The list is only a shortcut, so a damaged one counts as empty."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        return [
            RoomPlace(path=Path(row["path"]), results=Path(row["results"]), dropped=row["dropped"])
            for row in json.loads(file.read_bytes())["rooms"]
        ]
    return []


def note_as_recent(place: RoomPlace, file: Path) -> None:
    others = [other for other in recent_rooms(file) if other.path != place.path]
    rooms = [
        {"path": str(each.path), "results": str(each.results), "dropped": each.dropped}
        for each in [place, *others][:_MOST_ROOMS]
    ]
    stored = {"format": FORMAT, "format_version": FORMAT_VERSION, "rooms": rooms}
    with suppress(RoomeqError, OSError), Outputs(force=True) as outputs:
        outputs.write(file, json.dumps(stored, indent=1) + "\n")
