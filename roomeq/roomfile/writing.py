"""From a `Description` to a room file. In one that exists, only what has changed is touched."""

import os
from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import Any

from roomeq.core.description import Description, TakesBySeat
from roomeq.roomfile.reading import DEVICE_KEYS, FORMAT_VERSION, Keys, read_room_file
from roomeq.roomfile.text import comments_in, read_document

_OPENING = """\
# roomeq's room file: which speaker is which, where it is plugged in, and its measurements.
# Edit it freely. sub = true marks a subwoofer, and channel is a speaker's output on the device.
"""


def keys_of(description: Description, folder: Path | None) -> dict[str, Any]:
    """As a room file in `folder` has them. With no folder, paths are absolute."""

    def named(path: Path) -> str:
        try:
            return Path(os.path.relpath(path, folder) if folder else path).as_posix()
        except ValueError:  # on another drive
            return path.as_posix()

    def listed(seats: TakesBySeat) -> dict[str, str | bool]:
        return {
            seat: named(take.path) + f"#{take.part}" * bool(take.part) if take else False
            for seat, take in seats.items()
        }

    def unmeasured(seats: TakesBySeat) -> TakesBySeat:
        return {seat: None for seat in description.seats if seat not in seats}

    def given(keys: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in keys.items() if value is not None}

    speakers = {
        name: given({
            "sub": speaker.sub,
            "channel": None if speaker.output is None else speaker.output + 1,
            "measured-with-sub": speaker.measured_with_sub or None,
            "seats": listed(speaker.seats | unmeasured(speaker.seats)),
        })
        for name, speaker in description.speakers.items()
    }  # fmt: skip
    sums = {"+".join(names): {"seats": listed(seats)} for names, seats in description.sums.items()}
    return given({
        "format-version": FORMAT_VERSION,
        "timing": description.timing,
        "main-seat": description.main_seat,
        "mic-cal": description.mic_cal and named(description.mic_cal),
        "raw-rate": description.raw_rate,
        **{key: getattr(description, key.replace("-", "_")) for key in DEVICE_KEYS},
        "speakers": speakers,
        "sums": sums or None,
    })  # fmt: skip


def new_text(description: Description, path: Path, comments: Mapping[Keys, str]) -> str:
    """Of a room file at `path`. Each of the `comments` goes on the line of its nested keys."""
    import tomlkit

    document = tomlkit.parse(_OPENING)
    keys_of_file = keys_of(description, path.absolute().parent)
    for name, speaker in keys_of_file["speakers"].items():
        headed = tomlkit.table(is_super_table=False)  # so that a channel can be put under it
        headed.update(speaker)
        keys_of_file["speakers"][name] = headed
    _update(document, {}, keys_of_file)
    for keys, comment in comments.items():
        table: Any = document
        for key in keys[:-1]:
            table = table[key]
        table.item(keys[-1]).comment("".join(c if c.isprintable() else " " for c in comment))
    return document.as_string()


def changed_text(description: Description, path: Path) -> str:
    """Of the room file at `path`, with its owner's comments, order and spelling.

    The comments of a speaker or a seat that is renamed or removed move to the end.
    """
    folder, document = path.absolute().parent, read_document(path)
    comments = comments_in(document.as_string())
    before = read_room_file(path, whole=False)
    old, new = keys_of(before, folder), keys_of(description, folder)
    spelled = dict(zip(old.get("sums", {}), document.unwrap().get("sums", {}), strict=True))
    for keys in old, new:
        if "sums" in keys:
            keys["sums"] = {spelled.get(name, name): table for name, table in keys["sums"].items()}
    _update(document, old, new)
    text = document.as_string()
    lost = comments - comments_in(text)
    return "\n".join([text.rstrip(), "", *lost.elements(), ""]) if lost else text


def _update(
    table: MutableMapping[str, Any], old: Mapping[str, Any], new: Mapping[str, Any]
) -> None:
    """Make those changes to `table` that lead from `old` to `new`."""
    for key in old.keys() - new.keys():
        table.pop(key, None)
    for key, value in new.items():
        if key in table and isinstance(value, dict):
            _update(table[key], old.get(key, {}), value)
        elif value != old.get(key) or (value is False and key not in table):
            table[key] = value
