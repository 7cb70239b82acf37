"""All that the page works on. It lives in the process, so closing a tab loses none of it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from roomeq.acoustics.response import Room
from roomeq.capture.settings import MeasuringSetup
from roomeq.core.errors import require
from roomeq.measurement.storage.folder import Folder
from roomeq.ui.board import Board, RequestFields
from roomeq.ui.draft import Draft
from roomeq.ui.listen_panel import ListenPanel
from roomeq.ui.measure_panel import MeasurePanel
from roomeq.ui.room_panel import RoomPanel
from roomeq.ui.save_panel import SavePanel
from roomeq.ui.shape_panel import ShapePanel, Solved
from roomeq.ui.sound import Sound
from roomeq.ui.workspace import Workspace
from roomeq.workflow.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Start:
    """What the command line named."""

    results: Path
    measurements: Path | None = None
    music: list[Path] = field(default_factory=list)
    mic_cal: Path | None = None
    settings: Settings = field(default_factory=Settings)
    source: str | None = None
    sink: str | None = None


class Session:
    def __init__(self, start: Start) -> None:
        self.board, self.workspace = Board(), Workspace(start.results)
        self.pages: set[str] = set()  # that are open
        self._lock = threading.RLock()
        board, workspace = self.board, self.workspace
        self.sound = Sound(board, start.source, start.sink)
        self.listening = ListenPanel(board, workspace, self.sound, start.music)
        self.shaping = ShapePanel(board, Draft.of(start.settings), self._take_solved)
        self.rooms = RoomPanel(board, workspace, start.mic_cal, self._use_room)
        self.saving = SavePanel(board, workspace)
        self._measuring = MeasurePanel(board, self.sound, "measure", self._open_measured)
        self._verifying = MeasurePanel(board, self.sound, "verify", self.saving.verify)
        self.actions = self._actions()
        if start.measurements:
            self._open_named(start.measurements)

    def _actions(self) -> dict[str, Callable[[RequestFields], None]]:
        listening, shaping, rooms = self.listening, self.shaping, self.rooms
        return {
            "devices": self.sound.list_devices,
            "room/demo": rooms.open_demo,
            "room/dropped": rooms.open_dropped,
            "room/calibrate": rooms.calibrate,
            "room/regroup": rooms.regroup,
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
            "keep/save": self._save,
            "keep/export": self.saving.export,
            "verify/take": self._verify,
        }

    def do(self, action: str, fields: RequestFields) -> None:
        with self._lock:
            self.actions[action](fields)

    def page_closed(self, page: str) -> None:
        self.pages.discard(page)
        if self.sound.owner == page:
            self.sound.stop()

    def close(self) -> None:
        self.shaping.stop()
        self.sound.silence()

    def _open_named(self, path: Path) -> None:
        """A folder that is new, empty or roomeq's own is measured into."""
        is_empty = not path.exists() or (
            path.is_dir() and set(path.iterdir()) <= {self.workspace.root}
        )
        if is_empty or (path.is_dir() and Folder.open(path).takes):
            self._measuring.use(path)
        if not is_empty:
            self.rooms.open(path)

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
        self._sweep(self._verifying, fields, self.saving.saved()[1].evaluation.room.mic_cal)

    def _open_measured(self, path: Path) -> None:
        with self._lock:
            self.rooms.open(path)

    def _use_room(self, room: Room | None) -> None:
        self.shaping.stop()
        layout = room and room.wiring.layout(list(room.speakers), None)
        self.listening.forget(simulated=self.rooms.is_demo, layout=layout or "")
        self.shaping.use(room)

    def _take_solved(self, solved: Solved) -> None:
        self.listening.take(solved)
        self.saving.compare(solved)

    def _recall(self, fields: RequestFields) -> None:
        name = fields.get("name", str)
        require(name in self.listening.kept, "that variant is empty; keep a filter there first")
        self.shaping.become(self.listening.kept[name].shape)

    def _save(self, fields: RequestFields) -> None:
        require(
            self.board.sections["live"]["doing"] != "verify", "a sweep is playing; wait for its end"
        )
        self.saving.save(fields, self.shaping.current(), self.rooms.words())
        wav, result = self.saving.saved()
        source, eq = result.evaluation.room.source, result.filter
        setup = (
            MeasuringSetup.recorded(Folder.open(source).setup, source)
            if source
            else MeasuringSetup()
        )
        if not (setup.speakers or eq.routing):
            setup = replace(setup, speakers=",".join(eq.speakers))
        like = replace(setup, moving=False, seconds=None) if setup.moving else setup
        self._verifying.use(self.workspace.fresh(f"{wav.stem}-check"), eq, like)
        self.board.post("verify", verdict="")
