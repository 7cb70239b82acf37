"""What every open page shows, by section; what a page may ask; and work in the background."""

import logging
import math
import re
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from roomeq.core.errors import RoomeqError
from roomeq.core.tasks import StoppedError, until
from roomeq.report.flags import with_flags

Value = TypeVar("Value")
_JOIN_S = 5
_LAYOUT = re.compile(r"`layout='([^`]*)'`")  # which is typed here with no flag
_HOST = re.compile(r"`host='(\w+)'`")
_SUB_GAIN = re.compile(r"`sub_gain_db=([^`]*)`")
_LATENCY = re.compile(r"`max_latency_ms=([^`]*)`")
_PRESET_ONLY = re.compile(r"`(taps|rate|timing)='?(\w+)'?`")
_UNDO_CROSSOVERS = '"Correct the speakers\' phase"'
_OTHER_CHANNELS = re.compile(
    r"use a filter for those channels, or if they are really others, name them as in `[^`]*`"
)
_FEED_THEM = (
    'if these are subwoofers, tick "Joint bass" under Shape; if they are your left and right'
    " speakers, call them L and R in the table"
)
_NAME_THE_DEVICE = (
    'choose the "Output device" in the table, save the table and the filter, and export again'
)
_CONTROLS = {
    "export with `device='NAME'`, a name from the second column of: pactl list short sinks": (
        f"{_NAME_THE_DEVICE}."
    ),
    "export with `device` and words of its name in Windows' sound settings": _NAME_THE_DEVICE,
    "name the output with `device`": _NAME_THE_DEVICE,
    ", or with `channels=4`, FL FR RL RR": (
        f". If the device has just FL FR RL RR, {_NAME_THE_DEVICE}"
    ),
    "for such a card, export with `channels=4`": f"for such a card, {_NAME_THE_DEVICE}",
    " and the device's `channels`": "",
    ", and leave `channels` out": "",
    "give `mic_cal` the file": 'under "Microphone calibration", choose the file',
    "with `mic_cal`": 'under "Microphone calibration"',
    "leave `mic_cal` out": 'choose that one under "Microphone calibration"',
    "`mic_cal`": "the calibration",
    "give `host` one": 'under "Export for", choose one',
    "a `sink` from `roomeq devices`": "one of them as the output device",
    "another `sink` from `roomeq devices`": "another output device",
    "fewer `speakers`": "fewer speakers in the table",
    "longer `seconds`": 'a longer "Sweep, s"',
    "choose it as `source`": 'choose it under "Microphone"',
    "`input_channel`": '"Microphone\'s channel"',
    "`crossover_hz`": '"Crossover"',
    "`sub_gain_db`": '"Sub gain"',
    "without `each_alone`": "with a preset that leaves each-alone out",
    "without `timing='none'`": "with a preset that leaves timing out",
    "with more `taps`": "with a preset that has more taps",
    "leave `phase` out": f"untick {_UNDO_CROSSOVERS}",
    "`phase='crossovers'`": _UNDO_CROSSOVERS,
    "`phase`": _UNDO_CROSSOVERS,
    "choose a `main_seat`": 'in the table, choose a "Main seat"',
    "`max_boost_db`": '"Boost limit"',
    "`joint`": '"Joint bass"',
    "add `force=True` to replace it": 'tick "Replace files of that name"',
    "and add `force=True`": 'and tick "I have turned it down"',
    "give `device` one of": "under Listen, choose one of",
    ", and run this again": ", and try again",
    "first run `roomeq install --remove`": 'first press "Remove" under Install',
    "leave the filter out, or remove the installed one": 'first press "Remove" under Install',
    "leave the filter out, or choose the real `sink`": 'choose the real device under "Output"',
    "`speakers` can choose it": "the table can choose it",
    "give it sub = true in the room file": "say so in the table",
    "or sub = true in the room file": "or say so in the table",
    "another `sink`": "another output device",
    "`joint=True`": '"Joint bass"',
    "`range_hz`": "the range",
    "`layout`": '"Speakers\' outputs"',
}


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


def for_the_page(message: str) -> str:
    """With the page's controls for the library's arguments, and flags for those that it lacks."""
    for theirs, ours in _CONTROLS.items():
        message = message.replace(theirs, ours)
    message = _HOST.sub(r"for \1", _OTHER_CHANNELS.sub(_FEED_THEM, message))
    message = _SUB_GAIN.sub(lambda found: f'"Sub gain" at {float(found[1]):g} dB', message)
    message = _LATENCY.sub(r"a preset's max-latency of \1 ms", message)
    message = _PRESET_ONLY.sub(r"a preset's \1 = \2", message.replace("` `rate=", "` and `rate="))
    return with_flags(_LAYOUT.sub(r"\1", message))


def message_of(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error.filename or 'input or output'}: {error.strerror or error}; check the disk"
    if isinstance(error, RoomeqError):
        return for_the_page(str(error))
    logging.getLogger("roomeq").error("a fault of roomeq", exc_info=error)
    return "roomeq met a fault of its own; its terminal has the details"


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
