"""Writing a room's state whenever it changes. A failure is shown, and stops nothing."""

from pathlib import Path

from roomeq.core.errors import RoomeqError
from roomeq.ui.board import Board
from roomeq.ui.memory.state import RoomState, StateFile, relative_name
from roomeq.ui.room.panel import DEMO
from roomeq.ui.wording import message_of
from roomeq.ui.workspace import Workspace


class StateKeeper:
    def __init__(self, board: Board, workspace: Workspace) -> None:
        self._board, self._workspace = board, workspace
        self._file: StateFile | None = None
        self._kept: RoomState | None = None
        board.post("memory", error="")

    def open(self, room: Path) -> RoomState | None:
        """What was kept for that room, if anything."""
        key = "<demo>" if room == DEMO else relative_name(room, self._workspace.root)
        self._file = StateFile(self._workspace, key)
        self._board.post("memory", error="")
        try:
            return self._file.read()
        except (RoomeqError, OSError) as error:
            self._board.post("memory", error=message_of(error))
            return None

    def take_as_kept(self, state: RoomState) -> None:
        """So that only looking at a room writes nothing."""
        self._kept = state

    def keep(self, state: RoomState) -> None:
        if self._file is None or state == self._kept:
            return
        try:
            self._file.write(state)
        except (RoomeqError, OSError) as error:
            return self._board.post("memory", error=f"Not kept: {message_of(error)}")
        self._kept = state
        self._board.post("memory", error="")
