"""The owner's part of a folder's setup, which the room file holds in place of the JSON.

That is the speakers' outputs, the devices, the calibration and the main seat. The owner may rename
speakers and seats there, while the files keep the names that they were measured under.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from roomeq.acoustics.ensembles import seems_a_sub
from roomeq.core.description import Description, Speaker, TakeFile, TakesBySeat
from roomeq.core.errors import RoomeqError
from roomeq.core.speakers import parse_speakers, role_of
from roomeq.readers.formats import read_file

MIC_CAL = "mic-calibration.txt"
_DEVICE_KEYS = "input", "input_host_api", "output", "output_host_api"


def with_room_file(setup: Mapping[str, Any], told: Description, folder: Path) -> dict[str, Any]:
    """The JSON's `setup`, and all that the room file says of it."""
    names, outputs = measured_names(told, folder), told.outputs
    found = dict(setup) | {key: getattr(told, key) for key in _DEVICE_KEYS}
    found["mic_cal"] = told.mic_cal and told.mic_cal.name
    if told.main_seat:
        takes = [one.seats.get(told.main_seat) for one in told.speakers.values()]
        found["main_position"] = next((t.path.stem for t in takes if t), told.main_seat)
    if outputs and len(outputs) == len(told.speakers):
        found["speakers"] = ",".join(f"{names[name]}={k + 1}" for name, k in outputs.items())
        subs = [
            names[n] for n, one in told.speakers.items() if one.sub and role_of(names[n]) != "LFE"
        ]
        earlier = [
            n for n in str(setup.get("bass_only", "")).split(",") if n.strip() in names.values()
        ]
        found["bass_only"] = ",".join(dict.fromkeys([*earlier, *subs]))
    return found


def measured_part(setup: Mapping[str, Any], told: Description, folder: Path) -> dict[str, Any]:
    """What is left of `setup` for the JSON. Speakers that took turns on one output stay in it."""
    owned = {*_DEVICE_KEYS, "mic_cal", "main_position"}
    if "speakers" in with_room_file({}, told, folder):
        owned.add("speakers")
    return {key: value for key, value in setup.items() if key not in owned}


def with_setup(told: Description, setup: Mapping[str, Any], folder: Path) -> Description:
    """With whatever `setup` has of the owner's part."""
    told = replace(told, **{key: setup[key] for key in _DEVICE_KEYS if key in setup})
    if setup.get("mic_cal"):
        told = replace(told, mic_cal=Path(os.path.abspath(folder / MIC_CAL)))
    if setup.get("speakers"):
        told = _on_outputs(told, parse_speakers(str(setup["speakers"])), folder)
    if main := setup.get("main_position"):
        seat = described_seat(told, str(main))
        missing: TakesBySeat = {} if seat in told.seats else {seat: None}
        speakers = {n: replace(one, seats=missing | one.seats) for n, one in told.speakers.items()}
        told = replace(told, main_seat=seat, speakers=speakers)
    return told


def _on_outputs(told: Description, swept: dict[str, int], folder: Path) -> Description:
    """Where a cable was moved from one speaker to the next, nobody's output is known."""
    described = {measured: name for name, measured in measured_names(told, folder).items()}
    speakers = dict(told.speakers)
    for measured, output in swept.items():
        name = described.get(measured, measured)
        speakers[name] = replace(speakers.get(name, Speaker(seats={})), output=output)
    outputs = replace(told, speakers=speakers).outputs
    if len(set(outputs.values())) < len(outputs):
        speakers = {name: replace(one, output=None) for name, one in speakers.items()}
    return replace(told, speakers=speakers)


def with_take(
    told: Description, path: Path, content: Path, facts: Mapping[str, Any]
) -> Description:
    """With the take that is to be at `path`, and that can be read from `content`."""
    take, folder = TakeFile(Path(os.path.abspath(path))), path.parent.parent
    described = {measured: name for name, measured in measured_names(told, folder).items()}
    seats: TakesBySeat = {described_seat(told, path.stem): take}
    if "speakers" in facts:
        members = {described.get(name, name) for name in facts["speakers"]}
        names = tuple(name for name in told.speakers if name in members)
        if len(names) < len(members):
            return told
        return replace(told, sums=told.sums | {names: told.sums.get(names, {}) | seats})
    if take in told.takes:
        return told
    name = described.get(path.parent.name, path.parent.name)
    speaker = told.speakers.get(name, Speaker(seats={}))
    if speaker.sub is None and not any(speaker.seats.values()):
        speaker = replace(speaker, sub=_is_sub(name, content, facts) or None)
    return replace(
        told, speakers=told.speakers | {name: replace(speaker, seats=speaker.seats | seats)}
    )


def _is_sub(name: str, file: Path, facts: Mapping[str, Any]) -> bool:
    """If its take speaks against that, it is left for the owner to say."""
    if role_of(name) in ("L", "R"):
        return False
    low_hz, high_hz = facts.get("range_hz", (0, np.inf))
    try:
        return seems_a_sub(name, read_file(file, valid_hz=(low_hz, high_hz)).responses)
    except RoomeqError:
        return False


def measured_names(told: Description, folder: Path) -> dict[str, str]:
    """By each speaker's name in the room file, the subfolder that it is measured into."""
    root = Path(os.path.abspath(folder))
    names = {}
    for name, speaker in told.speakers.items():
        folders = [take.path.parent for take in speaker.seats.values() if take]
        own = [found.name for found in folders if found.parent == root]
        names[name] = own[0] if own else name
    return names if len(set(names.values())) == len(names) else {name: name for name in names}


def described_seat(told: Description, stem: str) -> str:
    """The room file's name for the seat whose files have this `stem`."""
    seats = [one.seats for one in told.speakers.values()]
    return next(
        (s for one in seats for s, take in one.items() if take and take.path.stem == stem), stem
    )
