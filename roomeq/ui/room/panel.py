"""The measurements in use: told by their room file, or guessed until the user writes one."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.response import Room
from roomeq.core.description import Description, TakeFile
from roomeq.core.errors import RoomeqError, require
from roomeq.core.ordering import natural_key
from roomeq.io.bundled import bundled
from roomeq.measurement.storage.folder import Folder
from roomeq.readers.curves import read_calibration
from roomeq.report.flags import flag_words
from roomeq.room.assembly import assemble, in_order
from roomeq.room.guessing.patterns import DoubtError
from roomeq.room.loading import guess_room, load_room_file
from roomeq.room.reading import read_all
from roomeq.room.sources import Sources, room_file_of
from roomeq.roomfile.reading import read_room_file
from roomeq.roomfile.text import is_room_file
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.device_choice import DeviceName
from roomeq.ui.room.storing import (
    awaits_first_take,
    may_write_in,
    own_place,
    store,
    store_calibration,
)
from roomeq.ui.room.table import RoomTable, hazards_of_rewiring
from roomeq.ui.room.takes import likeliest, readable, spare_takes
from roomeq.ui.wording import each_once, message_of
from roomeq.ui.workspace import Workspace

DEMO = bundled("measurements") / "simulated-room"
_PROJECTS = ".mdat", ".ady"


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
        self.mic_cal = self._named_mic_cal = mic_cal
        self._uploaded: Path | None = None  # `mic_cal`, if it was chosen on the page
        self._calibrated: Path | None = None  # the room file that has a copy of that
        self.path: Path | None = None
        self.room: Room | None = None
        self.description = Description()  # of the room, also if that does not load
        self.awaits_takes = False
        self._dropped = False
        self._written: Path | None = None  # the room file, if the table wrote it
        self._file: Path | None = None  # the room file in use
        self._content = b""  # of that file, when the table was made
        self._table: RoomTable | None = None
        self._revision = 0
        self._show(error="")

    @property
    def is_demo(self) -> bool:
        return self.path == DEMO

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

    @property
    def uploaded_calibration(self) -> Path | None:
        """While no room file has it."""
        return self._uploaded if self._calibration else None

    @property
    def room_file_among_results(self) -> Path | None:
        is_among = (
            self._written and self._written.parent.resolve() == self._workspace.root.resolve()
        )
        return self._written if is_among else None

    def own_folder(self) -> Folder | None:
        """If more seats can be measured into it."""
        if not (self.path and self.path.is_dir() and may_write_in(self.path)):
            return None
        folder = Folder.open(self.path)
        return folder if folder.takes or self.awaits_takes else None

    def calibrate(self, fields: RequestFields) -> None:
        """A room file takes it at once, if it can. `read_again` then applies it."""
        folder = self._workspace.place(fields.get("folder", str))
        path = min(folder.iterdir(), default=folder)
        read_calibration(path)
        is_readable = self._file and (self._table or self.awaits_takes)
        file = own_place(self.path, self._file) if self.path and is_readable else None
        if file:
            store_calibration(path, file)
        self.mic_cal = self._uploaded = path.absolute()
        self._calibrated = file
        self._board.post("room", mic_cal=path.name)

    def open(self, path: Path, dropped: bool, uploaded: Path | None, file: Path | None) -> None:
        """With the calibration and the room `file` that the page gave it earlier, if any."""
        self.path, self._dropped, self._written, self._table = path, dropped, file, None
        self._uploaded, self._calibrated = None if self._named_mic_cal else uploaded, None
        self.mic_cal = self._named_mic_cal or uploaded
        self.read_again()

    def read_again(self) -> None:
        """What gives no room is still shown as a table, if it can be, to be corrected."""
        if self.path is None:
            return
        earlier = [row.take for row in self._table.takes] if self._table else []
        self.room, self._table, self._file, error = None, None, None, ""
        self.description, self.awaits_takes = Description(), False
        try:
            self._file = self._find_room_file(self.path)
            if awaits_first_take(self.path):
                self.description, self.awaits_takes = Folder.open(self.path).description, True
            elif self._file:
                self._read_room_file(self._file, [t for t in earlier if t.path.exists()])
            else:
                self._guess(self.path)
        except DoubtError as doubt:
            error = f"{doubt.doubt}. The table has roomeq's best guess: correct it, and save it."
        except (RoomeqError, OSError) as failure:
            error = message_of(failure) + ". Or correct the table, and save it." * bool(self._table)
        if self._table:
            self.description = self._table.source
        self._show(error)
        self._changed(self.room)

    def describe(self, fields: RequestFields) -> None:
        """Write the table as the user has edited it. `read_again` then gives its room."""
        require(
            self._table and fields.get("revision", int) == self._revision,
            "the measurements have changed meanwhile; check the table, and save it again",
        )
        assert self._table
        self._store_table(self._table.edited(fields), fields)

    def rewire(self, outputs: Mapping[str, int], device: DeviceName, fields: RequestFields) -> None:
        """As `describe`, for the speakers' outputs alone."""
        require(self.room and self._table, 'first correct the table under "Speakers and seats"')
        assert self._table
        self._store_table(self._table.rewired(outputs, device), fields)

    def prepare(self, speakers: Description, source: DeviceName | None, sink: DeviceName) -> None:
        """Write the room file of a room that is yet to be measured."""
        told = replace(speakers, output=sink.name, output_host_api=sink.host_api)
        self._store(
            replace(told, input=source.name, input_host_api=source.host_api) if source else told
        )

    def _store_table(self, edited: RoomTable, fields: RequestFields) -> None:
        table, file = self._table, self._file
        assert table and self.path
        require(
            self._find_room_file(self.path) == file
            and (file is None or file.read_bytes() == self._content),
            'the room file has changed meanwhile; press "Read the files again"',
        )
        description = edited.described(table)
        fields.require_confirmed(hazards_of_rewiring(table.source, description))
        self._store(description)

    def _store(self, description: Description) -> None:
        assert self.path
        file = self._file
        description = replace(description, mic_cal=description.mic_cal or self._calibration)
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
                f"{file.name}: names files in other folders; drop one folder that holds them all",
            )

    def _show(self, error: str) -> None:
        room, table = self.room, self._table
        mic_cal = (room and room.mic_cal) or self.mic_cal or self.description.mic_cal
        self._revision += 1
        self._board.post(
            "room",
            name=room_name(self.path, self._dropped) if self.path else "",
            awaits_takes=self.awaits_takes,
            loads=room is not None,
            demo=self.is_demo,
            file=str(self._file.absolute()) if self._file else "",
            mic_cal=mic_cal.name if mic_cal else None,
            table=table.shown() if table and table.takes else None,
            revision=self._revision,
            notes=each_once(room.notes) if room else [],
            error=error,
        )


def room_name(path: Path, dropped: bool) -> str:
    """One file that was dropped names its room, and so does a project beside its calibration."""
    files = [file for file in path.iterdir() if file.suffix != ".toml"] if dropped else []
    files = [file for file in files if file.suffix.casefold() in _PROJECTS] or files
    return files[0].name if len(files) == 1 else os.path.basename(os.path.abspath(path))


def _by_name(takes: list[TakeFile]) -> list[TakeFile]:
    return sorted(takes, key=lambda take: natural_key(f"{take.path}#{take.part}"))


def _as_read(description: Description, room: Room) -> Description:
    """With the main seat as the speakers spell it, since a room file's may be in any case."""
    return replace(description, main_seat=room.description.main_seat)
