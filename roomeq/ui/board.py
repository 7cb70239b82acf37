"""What every open page shows, by section; what a page may ask; and work in the background."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from roomeq.core.errors import RoomeqError
from roomeq.core.tasks import StoppedError, until

Value = TypeVar("Value")
_JOIN_S = 5


class Board:
    """A section is replaced and never changed, so a reader tells news by identity."""

    def __init__(self) -> None:
        self.sections: dict[str, dict[str, Any]] = {}
        self._lock = threading.Lock()

    def post(self, section: str, **values: object) -> None:
        with self._lock:
            self.sections = self.sections | {section: self.sections.get(section, {}) | values}


class UnconfirmedError(RoomeqError):
    """A request that could harm a speaker. The page asks, and may send it again."""

    def __init__(self, hazards: list[str]) -> None:
        super().__init__(f"{'; '.join(hazards)}; correct the outputs, or confirm them")
        self.hazards = hazards


@dataclass(frozen=True)
class RequestFields:
    """The fields of a request, which are not trusted."""

    fields: Mapping[str, Any]

    def get(self, name: str, kind: type[Value], default: Value | None = None) -> Value:
        value = self.fields.get(name, default)
        if kind is float and type(value) is int and abs(value) < 1e9:
            value = float(value)
        if type(value) is not kind or (isinstance(value, float) and not math.isfinite(value)):
            raise RoomeqError(f"{name} is missing or is not valid; fill it in")
        return value

    def optional(self, name: str, kind: type[Value]) -> Value | None:
        return None if self.fields.get(name) is None else self.get(name, kind)

    def rows(self, name: str) -> list["RequestFields"]:
        return [
            RequestFields(RequestFields({name: row}).get(name, dict))
            for row in self.get(name, list)
        ]

    def require_confirmed(self, hazards: list[str]) -> None:
        """The request must repeat just these, so that a yes to one question answers no other."""
        if hazards and self.fields.get("confirmed") != hazards:
            raise UnconfirmedError(hazards)


class Job:
    """`work` on a thread, until it is stopped. Then `ended` gets the error, if there was one."""

    def __init__(self, work: Callable[[], None], ended: Callable[[Exception | None], None]) -> None:
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, args=[work, ended], daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[], None], ended: Callable[[Exception | None], None]) -> None:
        failure = None
        try:
            with until(self._stop):
                work()
        except StoppedError:
            pass
        except Exception as error:
            failure = error
        ended(failure)

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stop.set()

    def finish(self) -> None:
        self.stop()
        self._thread.join(_JOIN_S)
