"""The measurements in use: told by their room file, or guessed until the user writes one."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.response import Room
from roomeq.core.description import Description, TakeFile
from roomeq.core.errors import RoomeqError, require
from roomeq.core.ordering import natural_key
from roomeq.core.shell import quoted
from roomeq.io.bundled import bundled
from roomeq.readers.curves import read_calibration
from roomeq.report.flags import flag_words
from roomeq.room.assembly import assemble, in_order
from roomeq.room.guessing.patterns import DoubtError
from roomeq.room.loading import guess_room, load_room_file
from roomeq.room.reading import read_all
from roomeq.room.sources import Sources, room_file_of
from roomeq.roomfile.reading import read_room_file
from roomeq.roomfile.text import is_room_file
from roomeq.ui.board import Board, RequestFields, for_the_page, message_of
from roomeq.ui.room.storing import own_place, store, store_calibration
from roomeq.ui.room.table import RoomTable, hazards_of_rewiring
from roomeq.ui.room.takes import likeliest, readable, spare_takes
from roomeq.ui.workspace import Workspace

_DEMO = bundled("measurements") / "simulated-room"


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
        self._uploaded: Path | None = None  # `mic_cal`, if it was chosen on the page
        self._calibrated: Path | None = None  # the room file that has a copy of that
        self.path: Path | None = None
        self.room: Room | None = None
        self._dropped = False
        self._written: Path | None = None  # the room file, if the table wrote it
        self._file: Path | None = None  # the room file in use
        self._content = b""  # of that file, when the table was made
        self._table: RoomTable | None = None
        self._revision = 0
        self._show(error="")

    @property
    def is_demo(self) -> bool:
        return self.path == _DEMO

    @property
    def _calibration(self) -> Path | None:
        """Beside the room's own, which it overrides."""
        is_stored = self._file is not None and self._file == self._calibrated
        return None if self.is_demo or is_stored else self.mic_cal

    def words(self) -> list[str]:
        """The arguments of `roomeq design` that give this room."""
        assert self.path
        words, mic_cal = [str((self._file or self.path).absolute())], self._calibration
        return words + (flag_words("mic_cal", mic_cal.absolute()) if mic_cal else [])

    def open_demo(self, _: RequestFields) -> None:
        self.open(_DEMO)

    def open_dropped(self, fields: RequestFields) -> None:
        """Files that hold no measurement leave the room as it was."""
        sources = Sources.of(folder := self._workspace.place(fields.get("folder", str)))
        require(
            any(readable([file]) for file in sources.files) or read_all(sources),
            f"these files hold no measurement: {'; '.join(sources.notes[:3])}",
        )
        self.open(folder, dropped=True)

    def calibrate(self, fields: RequestFields) -> None:
        """A room file takes it at once, if it can. `read_again` then applies it."""
        folder = self._workspace.place(fields.get("folder", str))
        path = min(folder.iterdir(), default=folder)
        read_calibration(path)
        file = (
            own_place(self.path, self._file) if self.path and self._file and self._table else None
        )
        if file:
            store_calibration(path, file)
        self.mic_cal = self._uploaded = path.absolute()
        self._calibrated = file
        self._board.post("room", mic_cal=path.name)

    def open(self, path: Path, *, dropped: bool = False) -> None:
        if path != self.path:
            self.path, self._dropped, self._written, self._table = path, dropped, None, None
        self.read_again()

    def read_again(self) -> None:
        """What gives no room is still shown as a table, if it can be, to be corrected."""
        if self.path is None:
            return
        earlier = [row.take for row in self._table.takes] if self._table else []
        self.room, self._table, self._file, error = None, None, None, ""
        try:
            self._file = self._find_room_file(self.path)
            if self._file:
                self._read_room_file(self._file, [t for t in earlier if t.path.exists()])
            else:
                self._guess(self.path)
        except DoubtError as doubt:
            error = f"{doubt.doubt}. The table has roomeq's best guess: correct it, and save it."
        except (RoomeqError, OSError) as failure:
            error = message_of(failure) + ". Or correct the table, and save it." * bool(self._table)
        self._show(error)
        self._changed(self.room)

    def describe(self, fields: RequestFields) -> None:
        """Write the table as the user has edited it. `read_again` then gives its room."""
        table, file = self._table, self._file
        require(
            table and fields.get("revision", int) == self._revision,
            "the measurements have changed meanwhile; check the table, and save it again",
        )
        assert table and self.path
        require(
            self._find_room_file(self.path) == file
            and (file is None or file.read_bytes() == self._content),
            'the room file has changed meanwhile; press "Read the files again"',
        )
        description = table.edited(fields).described(table)
        description = replace(description, mic_cal=description.mic_cal or self._calibration)
        fields.require_confirmed(hazards_of_rewiring(table.source, description))
        place = own_place(self.path, file) or self._workspace.fresh("my-room", ".toml")
        is_upload = self._uploaded is not None and description.mic_cal == self._uploaded
        store(description, place, exists=place == file, copy_mic_cal=is_upload)
        self._written = place
        if is_upload:
            self._calibrated = place

    def _find_room_file(self, path: Path) -> Path | None:
        """Among dropped files it may have any name."""
        if self._written and self._written.exists():
            return self._written
        named = sorted(filter(is_room_file, path.glob("*.toml"))) if self._dropped else []
        return room_file_of([path]) or (named[0] if len(named) == 1 else None)

    def _read_room_file(self, file: Path, earlier: list[TakeFile]) -> None:
        self._content = file.read_bytes()
        description = in_order(read_room_file(file, whole=False))
        if self._dropped:
            self._require_only_uploads(file, description)
        takes = earlier + _by_name(description.takes + spare_takes(file, description))
        self._table = RoomTable.of(description, takes)
        self.room = load_room_file(file, self._calibration)
        self._table = RoomTable.of(
            _as_read(description, self.room), takes, [*self.room.doubtful_subs]
        )

    def _guess(self, path: Path) -> None:
        sources, responses = Sources.of(path), []
        try:
            responses = read_all(sources)
            found = guess_room(sources, responses, {})
        except RoomeqError:
            if responses := responses or readable(sources.files):
                takes = [response.take for response in responses]
                self._table = RoomTable.of(likeliest(sources, responses), takes)
            raise
        takes = [response.take for response in responses]
        self._table = RoomTable.of(found.description, takes)
        sources.notes += found.doubts.values()
        room = self.room = assemble(sources, responses, found.description, self._calibration)
        self._table = RoomTable.of(room.description, takes, [*room.doubtful_subs])

    def _require_only_uploads(self, file: Path, description: Description) -> None:
        """Or else a page could have any file on this machine read."""
        root, own = self._workspace.root.resolve(), self.mic_cal and self.mic_cal.resolve()
        for path in filter(None, [*(take.path for take in description.takes), description.mic_cal]):
            require(
                path.resolve().is_relative_to(root) or path.resolve() == own,
                f"{file.name} names files in other folders; start with:"
                f" {quoted('roomeq', 'ui', file.name)}",
            )

    def _show(self, error: str) -> None:
        room, table = self.room, self._table
        mic_cal = (room and room.mic_cal) or self.mic_cal
        self._revision += 1
        self._board.post(
            "room",
            name=os.path.basename(os.path.abspath(self.path)) if self.path else "",
            demo=self.is_demo,
            file=str(self._file.absolute()) if self._file else "",
            mic_cal=mic_cal.name if mic_cal else None,
            table=table.shown() if table and table.takes else None,
            revision=self._revision,
            notes=list(map(for_the_page, room.notes)) if room else [],
            error=error,
        )


def _by_name(takes: list[TakeFile]) -> list[TakeFile]:
    return sorted(takes, key=lambda take: natural_key(f"{take.path}#{take.part}"))


def _as_read(description: Description, room: Room) -> Description:
    """With the main seat as the speakers spell it, since a room file's may be in any case."""
    return replace(description, main_seat=room.description.main_seat)
