"""All that the page works on. It lives in the process, so closing a tab loses none of it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from roomeq.acoustics.response import Room
from roomeq.capture.settings import MeasuringSetup
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filenames import is_hidden_name
from roomeq.core.filter import Filter
from roomeq.core.wiring import Wiring
from roomeq.measurement.storage.folder import Folder
from roomeq.roomfile.text import FILE_NAME
from roomeq.ui.board import Board, RequestFields, message_of
from roomeq.ui.keeping.install_panel import InstallPanel
from roomeq.ui.keeping.save_panel import SavePanel
from roomeq.ui.listening.panel import ListenPanel
from roomeq.ui.measuring.panel import MeasurePanel
from roomeq.ui.room.panel import RoomPanel
from roomeq.ui.room.storing import may_write_in
from roomeq.ui.shaping.draft import Draft
from roomeq.ui.shaping.panel import ShapePanel, Solved
from roomeq.ui.sound import Sound
from roomeq.ui.workspace import Workspace
from roomeq.workflow.result import Result
from roomeq.workflow.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Start:
    """What the command line named."""

    results: Path
    measurements: Path | None = None
    music: list[Path] = field(default_factory=list)
    mic_cal: Path | None = None
    settings: Settings = field(default_factory=Settings)
    prefers_joint: bool = False  # unless the `settings` are the owner's own
    source: str | None = None
    sink: str | None = None
    note: Callable[[str], None] = lambda _: None  # is told each change of a volume


class Session:
    def __init__(self, start: Start) -> None:
        self.board, self.workspace = Board(), Workspace(start.results)
        self.pages: set[str] = set()  # that are open
        self._lock = threading.RLock()
        board, workspace = self.board, self.workspace
        self.sound = Sound(board, start.source, start.sink)
        self.listening = ListenPanel(board, workspace, self.sound, start.music, start.note)
        self.shaping = ShapePanel(
            board, Draft.of(start.settings), self._take_solved, start.prefers_joint
        )
        self.rooms = RoomPanel(board, workspace, start.mic_cal, self._use_room)
        self.saving = SavePanel(board, workspace)
        self._installing = InstallPanel(board)
        self._measuring = MeasurePanel(board, self.sound, "measure", self._open_measured)
        self._verifying = MeasurePanel(board, self.sound, "verify", self.saving.verify)
        self.actions = self._actions()
        self._named = start.measurements
        if start.measurements:
            self._open_named(start.measurements)

    def _actions(self) -> dict[str, Callable[[RequestFields], None]]:
        listening, shaping, rooms = self.listening, self.shaping, self.rooms
        return {
            "devices": self.sound.list_devices,
            "room/demo": rooms.open_demo,
            "room/dropped": rooms.open_dropped,
            "room/calibrate": self._calibrate,
            "room/describe": self._describe,
            "room/reread": self._read_again,
            "measure/new": lambda _: self._measure_anew(),
            "measure/take": lambda fields: self._sweep(self._measuring, fields, rooms.mic_cal),
            "shape/preview": shaping.preview,
            "shape/edit": shaping.edit,
            "shape/undo": shaping.undo,
            "listen/play": listening.play,
            "listen/music": listening.add_music,
            "listen/next": listening.next_track,
            "listen/volume": listening.set_volume,
            "listen/choose": listening.choose,
            "listen/keep": lambda fields: listening.keep(
                fields.get("name", str), shaping.current()
            ),
            "listen/recall": self._recall,
            "blind/begin": listening.begin_blind,
            "blind/hear": listening.hear_blind,
            "blind/answer": listening.answer_blind,
            "blind/end": listening.end_blind,
            "install/put": self._install,
            "install/remove": self._uninstall,
            "install/cancel": lambda _: self._installing.show_status(),
            "keep/save": lambda fields: self._save(
                fields.get("name", str), fields.get("force", bool, False)
            ),
            "keep/export": self._export,
            "verify/begin": lambda _: self._save_if_changed(),
            "verify/take": self._verify,
        }

    def do(self, action: str, fields: RequestFields) -> None:
        with self._lock:
            self.actions[action](fields)

    def page_closed(self, page: str) -> None:
        self.pages.discard(page)
        if page and self.sound.owner == page:  # music has no owner
            self.sound.stop()

    def close(self) -> None:
        self.sound.silence()
        self.shaping.stop()

    def _open_named(self, path: Path) -> None:
        """A folder that is new, empty or roomeq's own is measured into."""
        shown = (entry for entry in path.glob("*") if not is_hidden_name(entry.name))
        if not path.exists() or (path.is_dir() and set(shown) <= {self.workspace.root}):
            return self._measuring.use(path)
        self.rooms.open(path)
        self._resume_measuring(path)

    def _resume_measuring(self, path: Path) -> None:
        """If that folder, or that of that room file, is roomeq's own or awaits its first take."""
        path = path.parent if path.name == FILE_NAME and path.is_file() else path
        if not (path.is_dir() and may_write_in(path)):
            return
        try:
            folder = Folder.open(path)
            awaits = folder.told and not folder.told.takes
            if folder.takes or awaits:
                self._measuring.use(path)
            if awaits:
                self.board.post("room", error="")
        except RoomeqError as error:
            if self.rooms.room:  # or else the room has told of it
                self.board.post("room", error=message_of(error))

    def _describe(self, fields: RequestFields) -> None:
        self._require_no_sweep()
        self.rooms.describe(fields)
        self.shaping.leave_to_the_room()
        self._read_again(fields)

    def _calibrate(self, fields: RequestFields) -> None:
        self._require_no_sweep()
        self.rooms.calibrate(fields)
        self._read_again(fields)

    def _read_again(self, _: RequestFields) -> None:
        """The next take, too, goes by what the room file says now."""
        self._require_no_sweep()
        self.rooms.read_again()
        if path := self._measuring.path or self._named:
            self._resume_measuring(path)

    def _require_no_sweep(self, sections: tuple[str, ...] = ("measure", "verify")) -> None:
        doing = self.board.sections["live"]["doing"]
        require(doing not in sections, "a sweep is playing; wait for its end")

    def _measure_anew(self) -> None:
        self.sound.silence()
        self._measuring.use(self.workspace.fresh("room"))

    def _sweep(self, measuring: MeasurePanel, fields: RequestFields, mic_cal: Path | None) -> None:
        page = fields.get("page", str)
        require(
            page in self.pages,
            "this page is not connected, so it could not stop a sweep; reload it",
        )
        measuring.take(fields, mic_cal)
        if page not in self.pages:  # it closed just then
            self.sound.stop()

    def _verify(self, fields: RequestFields) -> None:
        """With the calibration of the saved design, which may be its folder's own."""
        require(
            self.saving.holds(self.shaping.current()),
            'the filter has changed; press "Verify this filter", and begin at the main seat',
        )
        self._sweep(self._verifying, fields, self.saving.saved()[1].evaluation.room.mic_cal)

    def _open_measured(self, path: Path) -> None:
        with self._lock:
            self.rooms.open(path)

    def _use_room(self, room: Room | None) -> None:
        self.shaping.stop()
        wiring = room.wiring if room else Wiring()
        layout = wiring.layout(list(room.speakers), None) if room else None
        self.listening.forget(simulated=self.rooms.is_demo, wiring=wiring, layout=layout)
        self.saving.compare(None)
        self.shaping.use(room)

    def _take_solved(self, solved: Solved) -> None:
        self.listening.take(solved)
        self.saving.compare(solved)
        self._installing.compare(solved.result.filter)

    def _recall(self, fields: RequestFields) -> None:
        name = fields.get("name", str)
        require(name in self.listening.kept, "that variant is empty; keep a filter there first")
        self.shaping.become(self.listening.kept[name].shape)

    def _install(self, fields: RequestFields) -> None:
        self._require_no_sweep()
        self._save_if_changed()
        self.listening.give_the_desktop_back()
        listened_on = self.sound.named_output("listen", fields)
        self._installing.install(fields, self.saving.saved()[0], listened_on)

    def _uninstall(self, fields: RequestFields) -> None:
        self._require_no_sweep()
        self.listening.give_the_desktop_back()
        self._installing.remove(fields)

    def _export(self, fields: RequestFields) -> None:
        self._save_if_changed()
        self.saving.export(fields, self.sound.named_output("listen", fields))

    def _save_if_changed(self) -> None:
        """So that what follows has the filter on the screen, and never an earlier one."""
        if not self.saving.holds(self.shaping.current()):
            self._save(self.saving.free_name(), force=False)

    def _save(self, name: str, force: bool) -> None:
        self._require_no_sweep(("verify",))
        self.saving.save(name, force, self.shaping.current(), self.rooms.words())
        wav, result = self.saving.saved()
        folder = self.workspace.fresh(f"{wav.stem}-check")
        self._verifying.use(folder, result.filter, _setup_to_verify(result))
        self.board.post("verify", verdict="")


def _setup_to_verify(result: Result) -> MeasuringSetup:
    """As the room was measured, but with the filter's own names for its speakers."""
    room, eq, setup = result.evaluation.room, result.filter, MeasuringSetup()
    if room.source:
        setup = MeasuringSetup.recorded(Folder.open(room.source).setup, room.source)
    if setup.moving:
        setup = replace(setup, moving=False, seconds=None)
    told = room.description
    bass_only = set(map(str.strip, setup.bass_only.split(",")))
    return replace(
        setup.but(input=told.input, input_host_api=told.input_host_api).but(
            output=told.output, output_host_api=told.output_host_api
        ),
        speakers=_speakers_to_verify(eq),
        bass_only=",".join(name for name in eq.inputs if name in bass_only),
    )


def _speakers_to_verify(eq: Filter) -> str | None:
    """A plain filter's are all swept, also those whose outputs are not known."""
    if eq.routing:
        return eq.layout()
    outputs = dict(eq.wiring.outputs)
    return ",".join(f"{n}={outputs[n] + 1}" if n in outputs else n for n in eq.speakers)
