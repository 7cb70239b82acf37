"""The page's state: all that the owner chose for a room and that its room file does not hold.

One file in the results folder has it for each room whose results go there. Paths count from that
folder, so a room can be moved together with its results.
"""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from roomeq.core.errors import RoomeqError
from roomeq.io.inputs import read_text
from roomeq.io.outputs import Outputs
from roomeq.ui.board import RequestFields
from roomeq.ui.device_choice import DeviceName
from roomeq.ui.measuring.choices import MeasuringChoices
from roomeq.ui.shaping.draft import Draft
from roomeq.ui.system.speakers import SpeakerSet
from roomeq.ui.workspace import Workspace
from roomeq.workflow.settings import Settings

FORMAT, FORMAT_VERSION = "roomeq-page", 1
FILE_NAME = "page.state.json"  # no filter can have a dot in its name
_DAMAGE = ValueError, LookupError, TypeError, AttributeError, RoomeqError


@dataclass(frozen=True, kw_only=True)
class RoomState:
    shape: Draft
    prefers_joint: bool
    variants: dict[str, Draft] = field(default_factory=dict)
    devices: dict[str, DeviceName] = field(default_factory=dict)  # by their use
    measuring: MeasuringChoices = field(default_factory=MeasuringChoices)
    speakers: SpeakerSet | None = None  # until the first take
    mic_cal: Path | None = None  # until a room file has it
    room_file: Path | None = None  # if it has no place beside the measurements


class StateFile:
    """Of the room under `key`. What cannot be read is never written over."""

    def __init__(self, workspace: Workspace, key: str) -> None:
        self._workspace, self._key = workspace, key
        self._path = workspace.root / FILE_NAME

    def read(self) -> RoomState | None:
        """A damaged file is copied aside, and told of once."""
        try:
            stored = self._rooms().get(self._key)
            return None if stored is None else _state_of(stored, self._workspace.root)
        except NewerStateError:
            raise
        except _DAMAGE as error:
            aside = self._workspace.fresh("page.damaged", ".json")
            self._set_aside(aside)
            raise RoomeqError(
                f"{self._path}: is damaged, so this room starts from the usual settings; the"
                f" damaged file is kept as {aside.name}"
            ) from error

    def write(self, state: RoomState) -> None:
        """The file is read again first, since another roomeq may keep another room in it."""
        try:
            rooms = self._rooms()
        except NewerStateError:
            raise
        except _DAMAGE:
            self._set_aside(self._workspace.fresh("page.damaged", ".json"))
            rooms = {}
        self._write(rooms | {self._key: _keys_of(state, self._workspace.root)})

    def _rooms(self) -> dict[str, Any]:
        if not self._path.exists():
            return {}
        stored = json.loads(read_text(self._path))
        if stored["format_version"] > FORMAT_VERSION:
            raise NewerStateError(
                f"{self._path}: is from a newer roomeq, so your choices are neither read nor kept;"
                " upgrade roomeq"
            )
        return dict(stored["rooms"])

    def _set_aside(self, aside: Path) -> None:
        """The other rooms stay, if they can be read."""
        with Outputs() as outputs:
            outputs.write(aside, self._path.read_bytes())
        try:
            others = {key: room for key, room in self._rooms().items() if key != self._key}
        except _DAMAGE:
            others = {}
        self._write(others)

    def _write(self, rooms: dict[str, Any]) -> None:
        stored = {"format": FORMAT, "format_version": FORMAT_VERSION, "rooms": rooms}
        with Outputs(force=True) as outputs:
            outputs.write(self._workspace.place(FILE_NAME), json.dumps(stored, indent=1) + "\n")


class NewerStateError(RoomeqError):
    """The file must stay as it is."""


def relative_name(path: Path, results: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), results.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()


def _keys_of(state: RoomState, results: Path) -> dict[str, Any]:
    speakers = state.speakers
    return {
        "shape": asdict(state.shape),
        "prefers_joint": state.prefers_joint,
        "variants": {name: asdict(draft) for name, draft in state.variants.items()},
        "devices": {use: asdict(device) for use, device in state.devices.items()},
        "measuring": asdict(state.measuring),
        "speakers": speakers
        and {
            "outputs": {name: None if k is None else k + 1 for name, k in speakers.outputs.items()},
            "subs": speakers.subs,
            "method": speakers.method,
        },
        "mic_cal": state.mic_cal and relative_name(state.mic_cal, results),
        "room_file": state.room_file and relative_name(state.room_file, results),
    }


def _state_of(keys: dict[str, Any], results: Path) -> RoomState:
    stored = RequestFields(keys)

    def path(key: str) -> Path | None:
        name = stored.optional(key, str)
        return Path(os.path.abspath(results / name)) if name else None

    return RoomState(
        shape=_draft_of(keys["shape"]),
        prefers_joint=stored.get("prefers_joint", bool),
        variants={name: _draft_of(draft) for name, draft in keys["variants"].items()},
        devices={use: DeviceName.given(RequestFields(d)) for use, d in keys["devices"].items()},
        measuring=MeasuringChoices().edited(RequestFields(keys["measuring"])),
        speakers=keys["speakers"] and _speakers_of(keys["speakers"]),
        mic_cal=path("mic_cal"),
        room_file=path("room_file"),
    )


def _draft_of(keys: dict[str, Any]) -> Draft:
    points = tuple((float(hz), float(db)) for hz, db in keys["points"])
    return Draft(settings=Settings(**keys["settings"] | {"target": "flat"}), points=points)


def _speakers_of(keys: dict[str, Any]) -> SpeakerSet:
    numbers = RequestFields(keys["outputs"])
    outputs = {name: numbers.optional(name, int) for name in numbers.fields}
    speakers = SpeakerSet(
        outputs={name: None if k is None else k - 1 for name, k in outputs.items()},
        subs=tuple(keys["subs"]),
        method=keys["method"],
    )
    if speakers.method not in speakers.methods or min(speakers.found.values(), default=0) < 0:
        raise ValueError("no such method or output")
    return speakers
