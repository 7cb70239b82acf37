"""Shapes that the owner keeps to compare. Each is designed again whenever the room changes."""

import threading
from collections.abc import Callable, Mapping

from roomeq.core.errors import RoomeqError, require
from roomeq.core.tasks import checkpoint
from roomeq.ui.board import Board, Job
from roomeq.ui.shaping.draft import Draft
from roomeq.ui.shaping.view import Solved
from roomeq.ui.wording import message_of

NAMES = "1", "2", "3"


class Variants:
    """`on_solved` is given a variant's name and its filter, maybe on a thread of its own."""

    def __init__(self, board: Board, on_solved: Callable[[str, Solved], None]) -> None:
        self._board, self._on_solved = board, on_solved
        self.drafts: dict[str, Draft] = {}
        self._states: dict[str, str] = {}  # of those that were tried: "ready", or why not
        self._job: Job | None = None
        self._lock = threading.Lock()  # a design for the room before must not arrive
        self._show()

    def begin(self, drafts: Mapping[str, Draft]) -> None:
        """With these, and none of them designed."""
        with self._lock:
            self.stop()
            self.drafts = {name: drafts[name] for name in NAMES if name in drafts}
            self._states, self._job = {}, None
            self._show()

    def follow_sub_gain(self, current: Draft) -> None:
        """It tells where the subwoofers' knob stands, which is the same for every filter."""
        gain_db = current.settings.sub_gain_db
        drafts = {
            name: draft.but(sub_gain_db=gain_db) if draft.settings.joint else draft
            for name, draft in self.drafts.items()
        }
        if current.settings.joint and drafts != self.drafts:
            self.begin(drafts)

    def stop(self) -> None:
        if self._job:
            self._job.stop()

    def keep(self, name: str, solved: Solved) -> None:
        require(name in NAMES, f"there are {len(NAMES)} places for variants")
        with self._lock:
            self.drafts = self.drafts | {name: solved.shape}
            self._take(name, solved)

    def draft(self, name: str) -> Draft:
        require(name in self.drafts, "that variant is empty; keep a filter there first")
        return self.drafts[name]

    def design_all(self, design: Callable[[Draft], Solved]) -> None:
        """Once for each room, in the background."""
        waiting = {name: d for name, d in self.drafts.items() if name not in self._states}

        def work() -> None:
            for name, draft in waiting.items():
                try:
                    found: Solved | RoomeqError = design(draft)
                except RoomeqError as error:
                    found = error
                with self._lock:
                    checkpoint()
                    if name not in self._states:  # or else it was replaced meanwhile
                        self._take(name, found)

        def ended(error: Exception | None) -> None:
            if error:
                self._board.post("listen", error=message_of(error))

        if waiting and self._job is None:
            self._job = Job(work, ended)

    def _take(self, name: str, found: Solved | RoomeqError) -> None:
        if isinstance(found, Solved):
            self._on_solved(name, found)
        self._states[name] = "ready" if isinstance(found, Solved) else message_of(found)
        self._show()

    def _show(self) -> None:
        states = dict.fromkeys(NAMES, "empty") | dict.fromkeys(self.drafts, "designing")
        self._board.post("listen", variants=states | self._states)
