"""From a room file to a `Description`. Each mistake is told with its line and its remedy."""

import os
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

from roomeq.core.description import Description, Speaker, TakeFile, TakesBySeat
from roomeq.core.errors import RoomeqError
from roomeq.core.filter import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ
from roomeq.core.speakers import TIMING_CLAIMS, is_typeable, role_of, same_speaker
from roomeq.roomfile.text import line_of, read_document

FORMAT_VERSION = 1
DEVICE_KEYS = "input", "input-host-api", "output", "output-host-api"
_KEYS = "format-version", "timing", "main-seat", "mic-cal", "raw-rate", *DEVICE_KEYS
_SPEAKER_KEYS = "sub", "channel", "measured-with-sub", "seats"
_KINDS = {str: "text in double quotes", int: "a whole number", bool: "true or false"}
_SEATS_EXAMPLE = 'seats = { sofa = "take 1.txt" }'

Value = TypeVar("Value")
Keys = tuple[str, ...]


class MistakeError(RoomeqError):
    """In a description, under these nested `keys` of its file."""

    def __init__(self, keys: Keys, message: str) -> None:
        super().__init__(message)
        self.keys = keys

    def in_file(self, path: Path) -> RoomeqError:
        line = line_of(read_document(path).as_string(), self.keys)
        return RoomeqError(f"{path}: line {line}: {self}")


def read_room_file(path: Path, *, whole: bool = True) -> Description:
    """Unless it must be `whole`, takes may be missing, as while a room is being measured."""
    try:
        return description_of(read_document(path).unwrap(), path.absolute().parent, whole=whole)
    except MistakeError as mistake:
        raise mistake.in_file(path) from mistake


def description_of(top: Mapping[str, Any], folder: Path, *, whole: bool = True) -> Description:
    """From a room file's keys, whose paths are relative to `folder`."""
    version = _value(top, ("format-version",), int) or FORMAT_VERSION
    _need(version <= FORMAT_VERSION, ("format-version",), "is from a newer roomeq; upgrade roomeq")
    _check_keys(top, (), [*_KEYS, "speakers", "sums"])
    speakers = {
        name: _speaker(name, table, folder) for name, table in _tables(top, "speakers").items()
    }
    sums = {}
    for name, table in _tables(top, "sums").items():
        _check_keys(table, ("sums", name), ["seats"])
        members = _members(name, speakers)
        _need(members not in sums, ("sums", name), f"the sum {name} stands twice; keep one")
        sums[members] = _seats(table, ("sums", name), folder)
    mic_cal, timing = _value(top, ("mic-cal",), str), _value(top, ("timing",), str)
    description = Description(
        speakers=speakers,
        sums=sums,
        timing=timing and timing.casefold(),
        main_seat=_value(top, ("main-seat",), str),
        mic_cal=_path(folder, mic_cal) if mic_cal else None,
        raw_rate=_value(top, ("raw-rate",), int),
        **{key.replace("-", "_"): _device(top, key) for key in DEVICE_KEYS},
    )
    _check_settings(description)
    _check_speakers(description)
    return _checked_takes(description, list(_tables(top, "sums"))) if whole else description


def _need(condition: object, keys: Keys, message: str) -> None:
    if not condition:
        raise MistakeError(keys, message)


def _suggestion(word: str, known: Iterable[str]) -> str:
    by_folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), by_folded, 1)
    return f" did you mean {by_folded[close[0]]!r}? If not," if close else ""


def _check_keys(table: Mapping[str, Any], within: Keys, known: Iterable[str]) -> None:
    for key in table:
        remedy = f"{_suggestion(key, known)} use one of {', '.join(known)}"
        if within[:1] == ("speakers",) and key == "output":
            remedy = " write channel for a speaker's output, or move the device's name to the top"
        elif within and key in _KEYS:
            remedy = " move it to the top, above the first [table]"
        _need(key in known, (*within, key), f"unknown key {key!r};{remedy}")


def _value(table: Mapping[str, Any], keys: Keys, kind: type[Value]) -> Value | None:
    value = table.get(keys[-1])
    if kind is int and isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}", value):
        value = int(value)  # it was put in quotes, like the names around it
    if value is None or type(value) is kind:
        return value
    raise MistakeError(keys, f"{keys[-1]} cannot be {str(value)[:30]!r}; write {_KINDS[kind]}")


def _device(top: Mapping[str, Any], key: str) -> Any:
    _need(
        not str(top.get(key, "")).strip().isdecimal(),
        (key,),
        f"a device's number changes as others are plugged in; give {key} its name from"
        " `roomeq devices`",
    )
    name = _value(top, (key,), str) or ""
    is_typed = f"{key}-host-api" not in top  # else it is spelled just as the system does
    return (" ".join(name.split()) if is_typed else name) or None


def _tables(top: Mapping[str, Any], key: str) -> dict[str, dict[str, Any]]:
    tables, remedy = top.get(key, {}), f"write [{key}.NAME] above each one's keys"
    _need(isinstance(tables, dict), (key,), f"{key} is no table; {remedy}")
    for name, table in tables.items():
        _need(isinstance(table, dict), (key, name), f"{name} is no table; {remedy}")
        _need(name.strip() and name.isprintable(), (key, name), f"{name!r} is no name; {remedy}")
    return dict(tables)


def _speaker(name: str, table: Mapping[str, Any], folder: Path) -> Speaker:
    keys = "speakers", name
    _check_keys(table, keys, _SPEAKER_KEYS)
    channel, sub = _value(table, (*keys, "channel"), int), _value(table, (*keys, "sub"), bool)
    if channel is not None:
        _need(
            1 <= channel <= MAX_CHANNELS,
            (*keys, "channel"),
            f"there is no output {channel}; give a number from 1 to {MAX_CHANNELS}",
        )
        _need(is_typeable(name), keys, f"{name!r} cannot go on an output; use letters and digits")
    _need(
        sub is not False or role_of(name) != "LFE",
        (*keys, "sub"),
        f"{name} is a subwoofer's name, and players would send it the bass; name a main speaker"
        " as in C or SL",
    )
    return Speaker(
        seats=_seats(table, keys, folder),
        sub=sub,
        output=None if channel is None else channel - 1,
        measured_with_sub=bool(_value(table, (*keys, "measured-with-sub"), bool)),
    )


def _members(name: str, speakers: Mapping[str, Speaker]) -> tuple[str, ...]:
    """Of a sum, in the speakers' order."""
    named = [word.strip() for word in name.split("+")]
    members = tuple(speaker for speaker in speakers if speaker in named)
    _need(
        len(members) == len(named) > 1,
        ("sums", name),
        f"{name} is no sum of these speakers; join two or more of {', '.join(speakers)} with +",
    )
    return members


def _seats(table: Mapping[str, Any], within: Keys, folder: Path) -> TakesBySeat:
    seats, keys = table.get("seats", {}), (*within, "seats")
    _need(
        isinstance(seats, dict), keys, f"seats must name each file's seat; write {_SEATS_EXAMPLE}"
    )
    for seat, text in seats.items():
        dotted = "; put a seat's name with a dot in double quotes" * isinstance(text, dict)
        _need(
            text is False or isinstance(text, str),
            (*keys, seat),
            f"{seat} names no file{dotted or '; give its name in double quotes'}",
        )
        _need(seat.strip() and seat.isprintable(), (*keys, seat), "a seat has no name; give it one")
    return {seat: _take(folder, text) if text else None for seat, text in seats.items()}


def _take(folder: Path, text: str) -> TakeFile:
    """A file's own name may hold a # too, and so may a title."""
    marks = [len(text), *(found.start() for found in re.finditer("#", text))]
    takes = [TakeFile(_path(folder, text[:at]), text[at + 1 :].strip()) for at in marks]
    return next((take for take in takes if os.path.isfile(take.path)), takes[len(takes) > 1])


def _path(folder: Path, text: str) -> Path:
    """As typed on any system, and with accents composed as this one has them."""
    plain = text.strip().replace("\\", "/")
    forms = [text, plain, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD"))]
    paths = [Path(os.path.abspath(folder / os.path.expanduser(form))) for form in forms]
    return next(filter(os.path.isfile, paths), paths[1])


def _check_settings(description: Description) -> None:
    _need(
        description.timing in (None, *TIMING_CLAIMS),
        ("timing",),
        f"timing cannot be {description.timing!r}; write {' or '.join(TIMING_CLAIMS)}",
    )
    _need(
        description.raw_rate is None or MIN_RATE_HZ <= description.raw_rate <= MAX_RATE_HZ,
        ("raw-rate",),
        "raw-rate is no sample rate for audio; give one such as 48000",
    )


def _check_speakers(description: Description) -> None:
    names: dict[str, str] = {}
    for name in description.speakers:
        first = names.setdefault(same_speaker(name).casefold(), name)
        _need(first == name, ("speakers", name), f"{first} and {name} name one speaker; rename one")
    on_output: dict[int, str] = {}
    for name, output in description.outputs.items():
        first = on_output.setdefault(output, name)
        stated = first if description.speakers[name].output is None else name
        _need(
            first == name,
            ("speakers", stated, "channel"),
            f"{first} and {name} are both on channel {output + 1}; give each a channel of its own",
        )


def _checked_takes(description: Description, sum_names: list[str]) -> Description:
    """With the main seat spelled as the speakers have it."""
    _need(description.speakers, (), f"names no speaker; add [speakers.L] and {_SEATS_EXAMPLE}")
    tables = [
        *(("speakers", name) for name in description.speakers),
        *(("sums", n) for n in sum_names),
    ]
    named: dict[tuple[Path, str], str] = {}
    for keys, seats in zip(tables, description.groups.values(), strict=True):
        _need(any(seats.values()), keys, f"{keys[1]} has no measurement; add {_SEATS_EXAMPLE}")
        for seat, take in seats.items():
            if take:
                where, use = (*keys, "seats", seat), f"{keys[1]} at {seat}"
                _check_exists(take.path, where)
                first = named.setdefault((take.path.resolve(), take.part), use)
                _need(
                    first == use, where, f"{take} is both {first} and {use}; give each its own file"
                )
    _check_seats(description)
    if description.mic_cal:
        _check_exists(description.mic_cal, ("mic-cal",))
    if description.main_seat is None:
        return description
    seats_by_folded = {seat.casefold(): seat for seat in description.seats}
    wanted = description.main_seat
    main = wanted if wanted in description.seats else seats_by_folded.get(wanted.casefold())
    _need(
        main,
        ("main-seat",),
        f"no seat is called {wanted!r}; use one of {', '.join(description.seats)}",
    )
    return replace(description, main_seat=main)


def _check_seats(description: Description) -> None:
    """A seat that is spelled two ways is told where the later spelling stands."""
    for name, speaker in description.speakers.items():
        for seat in (seat for seat in description.seats if seat not in speaker.seats):
            other = next(n for n, one in description.speakers.items() if seat in one.seats)
            its_own = [s for s in speaker.seats if s not in description.speakers[other].seats]
            lacks = f"{name} lacks the seat {seat!r}"
            _need(
                not its_own,
                ("speakers", other, "seats", seat),
                f"{lacks}, and {other} lacks {''.join(its_own[:1])!r}; spell it alike for every"
                " speaker, or set it to false where it was not measured",
            )
            raise MistakeError(
                ("speakers", name, "seats"),
                f"{lacks}; add it, or set it to false if it was not measured",
            )


def _check_exists(path: Path, keys: Keys) -> None:
    if not os.path.isfile(path):
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        raise MistakeError(
            keys,
            f"there is no file {path};{_suggestion(path.name, beside)} correct its name, which"
            " counts from the room file's folder",
        )
