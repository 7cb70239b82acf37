"""The measurements in use, and the user's corrections of their grouping."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.response import Response, Room
from roomeq.core.description import TakeFile
from roomeq.core.errors import RoomeqError, require
from roomeq.io.bundled import bundled
from roomeq.readers.curves import read_calibration
from roomeq.report.flags import flag_words
from roomeq.room.assembly import assemble
from roomeq.room.guessing.names import speaker_in
from roomeq.room.guessing.patterns import grouped_by, patterns_for
from roomeq.room.loading import guess_room
from roomeq.room.reading import read_all
from roomeq.room.sources import Sources
from roomeq.ui.board import Board, RequestFields, for_the_page
from roomeq.ui.workspace import Workspace


class RoomPanel:
    """`changed` is told of each new room, and of None while there is none."""

    def __init__(
        self,
        board: Board,
        workspace: Workspace,
        mic_cal: Path | None,
        changed: Callable[[Room | None], None],
    ) -> None:
        self._board, self._workspace, self._changed = board, workspace, changed
        self.mic_cal = mic_cal
        self.path: Path | None = None
        self.room: Room | None = None
        self._patterns: dict[str, str] | None = None
        self._corrections: dict[TakeFile, str] = {}  # a speaker, or nothing to leave it out
        self._labels: dict[TakeFile, str] = {}
        board.post(
            "room", name="", entries=[], notes=[], demo=False, mic_cal=mic_cal and mic_cal.name
        )

    @property
    def is_demo(self) -> bool:
        return self.path == bundled("measurements") / "simulated-room"

    def words(self) -> list[str]:
        """The arguments of `roomeq design` that give this room."""
        assert self.path
        words = [str(self.path.absolute())]
        words += flag_words("speakers", self._patterns) if self._patterns else []
        return words + (
            flag_words("mic_cal", self.mic_cal.absolute())
            if self.mic_cal and not self.is_demo
            else []
        )

    def open_demo(self, _: RequestFields) -> None:
        self.open(bundled("measurements") / "simulated-room")

    def open_dropped(self, fields: RequestFields) -> None:
        """Files that hold no measurement leave the room as it was."""
        sources = Sources.of(folder := self._workspace.place(fields.get("folder", str)))
        responses = read_all(sources)
        require(responses, f"these files hold no measurement: {'; '.join(sources.notes[:3])}")
        self.open(folder, (sources, responses))

    def calibrate(self, fields: RequestFields) -> None:
        folder = self._workspace.place(fields.get("folder", str))
        path = min(folder.iterdir(), default=folder)
        read_calibration(path)
        self.mic_cal = path
        self._board.post("room", mic_cal=path.name)
        if self.path:
            self.open(self.path)

    def regroup(self, fields: RequestFields) -> None:
        names = [
            name.strip() if isinstance(name, str) else "?" for name in fields.get("speakers", list)
        ]
        require(self.path and len(names) == len(self._labels), "the files have changed; try again")
        for name in names:
            require(
                re.fullmatch(r"[\w +-]{0,40}", name),
                f"{name[:40]!r} cannot name a speaker; use letters and digits, as in L or SW1",
            )
        assert self.path
        self._corrections = dict(zip(self._labels, names, strict=True))
        self.open(self.path)

    def open(self, path: Path, read: tuple[Sources, list[Response]] | None = None) -> None:
        """Also to read it again. What cannot be grouped is still listed, to be corrected."""
        if path != self.path:
            self._corrections = {}
        self.path, self.room, self._patterns, self._labels = path, None, None, {}
        self._board.post("room", name=path.name, entries=[], notes=[], error="", demo=self.is_demo)
        try:
            if read is None:
                sources = Sources.of(path)
                read = sources, read_all(sources)
            self._group(*read)
        except RoomeqError as error:
            self._board.post("room", error=for_the_page(str(error)))
        self._changed(self.room)

    def _group(self, sources: Sources, responses: list[Response]) -> None:
        def room_by(patterns: dict[str, str] | None) -> Room:
            mic_cal = None if self.is_demo else self.mic_cal
            fresh = replace(sources, notes=[*sources.notes])
            found = guess_room(fresh, responses, patterns or {})
            fresh.notes += found.doubts.values()
            return assemble(fresh, responses, found.description, mic_cal)

        try:
            room = room_by(None)
            found = room.names_by_take()
        except RoomeqError:
            found = {r.take: r.speaker or speaker_in(r.name) or "" for r in responses}
            if not self._corrections:
                self._list(responses, found)
                raise
        self._list(responses, found | self._corrections)
        if self._corrections:
            groups = grouped_by(list(self._labels.values()), responses)
            require(groups, "all of the measurements are left out; give one a speaker")
            self._patterns = patterns_for(groups, responses)
            require(
                self._patterns, "these seats cannot be told apart by name; use the seats' weights"
            )
            room = room_by(self._patterns)
        self.room = room
        self._board.post("room", notes=list(map(for_the_page, room.notes)))

    def _list(self, responses: list[Response], labels: dict[TakeFile, str]) -> None:
        self._labels = {r.take: labels.get(r.take, "") for r in responses}
        several_folders = len({response.folder for response in responses}) > 1
        entries = [
            {
                "name": (f"{r.folder.name}/" * several_folders)
                + f"{r.speaker or ''} {r.file_seat}".strip(),
                "speaker": self._labels[r.take],
            }
            for r in responses
        ]
        self._board.post("room", entries=entries)
