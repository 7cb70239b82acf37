"""The ways to a room: a new one, dropped files, the demo, a recent one, or one that was named."""

import os
from dataclasses import replace
from datetime import date
from difflib import get_close_matches
from pathlib import Path

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filenames import is_hidden_name
from roomeq.room.reading import read_all
from roomeq.room.sources import NOT_MEASUREMENTS, Sources
from roomeq.roomfile.text import FILE_NAME
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.memory.recent import RoomPlace, note_as_recent, recent_rooms
from roomeq.ui.room.panel import DEMO, room_name
from roomeq.ui.room.storing import may_write_in
from roomeq.ui.room.takes import readable
from roomeq.ui.workspace import Workspace

RESULTS = "roomeq-ui"


class StartPanel:
    """Each way gives the room's place, and the caller opens it.

    `results` is where the command line wants all results, if it says. It may have `named` a room.
    Either keeps the page to the rooms of that results folder.
    """

    def __init__(
        self,
        board: Board,
        workspace: Workspace,
        named: Path | None,
        results: Path | None,
        recent_file: Path | None,
    ) -> None:
        self._board, self._workspace, self._results = board, workspace, results
        self._recent_file, self._offers_all = recent_file, not (named or results)
        self._missing = named if named and not named.exists() else None
        self._alike = _names_like(self._missing) if self._missing else []
        self._recent: list[RoomPlace] = []
        self._openings = 0
        self._show()

    def named(self, path: Path) -> RoomPlace:
        """A folder's own room file stands for the folder."""
        is_its_own = path.name == FILE_NAME and path.is_file()
        return RoomPlace(
            path=path.parent if is_its_own else path, results=self._results or results_of(path)
        )

    def new(self, _: RequestFields) -> RoomPlace:
        (folder := self._workspace.fresh("room")).mkdir()
        return RoomPlace(path=folder, results=self._workspace.root)

    def demo(self, _: RequestFields) -> RoomPlace:
        return RoomPlace(path=DEMO, results=self._workspace.root)

    def dropped(self, fields: RequestFields) -> RoomPlace:
        """Files that hold no measurement leave the room as it was."""
        sources = Sources.of(folder := self._workspace.place(fields.get("folder", str)))
        require(
            any(readable([file]) for file in sources.files) or read_all(sources),
            f"these files hold no measurement: {'; '.join(sources.notes[:3])}",
        )
        return RoomPlace(path=folder, results=self._workspace.root, dropped=True)

    def recent(self, fields: RequestFields) -> RoomPlace:
        """Only one that is offered, so that no request can name another path."""
        path = fields.get("path", str)
        place = next((place for place in self._recent if str(place.path) == path), None)
        if place is None or not place.path.exists():
            self._show()
            raise RoomeqError("that room is gone; if you moved it, drop its folder on this page")
        return place

    def meant(self, fields: RequestFields) -> RoomPlace:
        """For a folder that does not exist: the one with that `name`, or else a new one."""
        if self._missing is None:
            raise RoomeqError("that question is answered already; reload the page")
        if (name := fields.optional("name", str)) is None:
            self._missing.mkdir(parents=True, exist_ok=True)
            return self.named(self._missing)
        require(name in self._alike, "there is no such folder; reload the page")
        return self.named(self._missing.with_name(name))

    def opened(self, place: RoomPlace) -> None:
        self._missing, self._openings = None, self._openings + 1
        if self._recent_file and place.path != DEMO:
            whole = replace(place, path=place.path.resolve(), results=place.results.resolve())
            note_as_recent(whole, self._recent_file)
        self._show()

    def _show(self) -> None:
        own_results = self._workspace.root.resolve()
        self._recent = [
            place
            for place in (recent_rooms(self._recent_file) if self._recent_file else [])
            if os.path.exists(place.path) and (self._offers_all or place.results == own_results)
        ]
        self._board.post(
            "start",
            openings=self._openings,
            missing=self._missing
            and {"path": os.path.abspath(self._missing), "alike": self._alike},
            recent=[
                {
                    "name": room_name(place.path, place.dropped),
                    "path": str(place.path),
                    "changed": date.fromtimestamp(place.path.stat().st_mtime).isoformat(),
                }
                for place in self._recent
            ],
        )


def results_of(measurements: Path | None) -> Path:
    """The results folder that they lie in, as a room does that the page has made. Else beside them,
    if they exist and that folder may be written in; else in the current one."""
    if measurements and measurements.exists():
        for folder in measurements.resolve().parents:
            if (folder / NOT_MEASUREMENTS).exists():
                return folder
    beside = measurements.parent if measurements and measurements.is_file() else measurements
    return (beside if beside and beside.exists() and may_write_in(beside) else Path()) / RESULTS


def _names_like(missing: Path) -> list[str]:
    names = os.listdir(missing.parent) if missing.parent.is_dir() else []
    by_folded = {name.casefold(): name for name in names if not is_hidden_name(name)}
    by_folded.pop(RESULTS, None)
    return [by_folded[name] for name in get_close_matches(missing.name.casefold(), by_folded)]
