"""A filter that comes as a file for each speaker."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from roomeq.core.arrays import Array, side_by_side
from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.speakers import default_names, in_channel_order, role_of
from roomeq.core.wiring import Wiring
from roomeq.io.inputs import PathLike

FilterPath = PathLike | Sequence[PathLike]
_TRUE_STEREO = ["LL", "LR", "RL", "RR"]
_WORD = re.compile(r"(?i:(?:sub|sw|lfe)\d(?!\d))|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")


def named_files(path: FilterPath) -> list[Path]:
    """The paths of a sequence, or those between the commas of a name that no file has."""
    if not isinstance(path, str | os.PathLike):
        require(len(path), "the list of the filter's files is empty; name at least one")
        return [Path(each) for each in path]
    if os.path.exists(path):
        return [Path(path)]
    pieces, files = os.fspath(path).split(","), []
    while pieces:  # a file's own name may have commas too
        joined = [",".join(pieces[: k + 1]).strip() for k in range(len(pieces))]
        names = list(map(os.path.expanduser, joined))  # a shell expands only the first ~
        last = next((k for k, name in enumerate(names) if os.path.isfile(name)), 0)
        files.append(Path(names[last]))
        pieces = pieces[last + 1 :]
    return files if any(map(os.path.isfile, files)) else [Path(path)]


def joined(parts: list[Filter], name: str) -> tuple[Filter, bool]:
    """One filter, and whether it is surely true stereo. Shorter `parts` are padded, and all are
    delayed to the longest latency that any of them states."""
    fixed = [part for part in parts if not part.maker] or parts[:1]
    for part in fixed:
        require(
            part.rate == fixed[0].rate,
            f"{part.name}: is at {part.rate} Hz, but {fixed[0].name} at {fixed[0].rate} Hz; give"
            " files of one rate",
        )
    order, speakers, what = _arrangement(parts)
    parts = [parts[k] for k in order]
    places = ", ".join(f"{part.name} as {each}" for part, each in zip(parts, what, strict=True))
    notes = (*(note for part in parts for note in part.notes), f"read {places}")
    rate, wiring = fixed[0].rate, _wiring(parts, speakers)
    latest = max(parts, key=lambda part: part.latency_s)
    notes += tuple(
        f"{part.name} is delayed by {1000 * (latest.latency_s - part.latency_s):.1f} ms, to match"
        f" the latency of {latest.name}"
        for part in parts
        if part.latency_s < latest.latency_s
    )
    eq = Filter(_taps(parts, rate), rate, speakers, name=name, notes=notes, wiring=wiring)
    eq = eq.with_latency(latest.latency_s)
    if all(part.maker for part in parts):
        eq = eq.made_by(partial(_taps, parts))
    return eq, what == _TRUE_STEREO


def _wiring(parts: list[Filter], speakers: tuple[str, ...]) -> Wiring:
    """What the files' own records say, if those speakers were on one device's different outputs."""
    named = dict(zip(speakers, parts, strict=False))
    subs = tuple(name for name, part in named.items() if part.wiring.is_sub(part.speakers[0]))
    outputs = {
        name: output
        for name, part in named.items()
        for output in part.wiring.measured(part.speakers).values()
    }
    devices = {(named[name].wiring.device, named[name].wiring.host_api) for name in outputs}
    if len(devices) != 1 or len(set(outputs.values())) < len(outputs):
        return Wiring(subs=subs)
    device, host_api = devices.pop()
    return Wiring(outputs=tuple(outputs.items()), subs=subs, device=device, host_api=host_api)


def _taps(parts: list[Filter], rate: int) -> Array:
    latency_s = max(part.latency_s for part in parts)
    return side_by_side([part.at_rate(rate).delayed_to(latency_s).taps for part in parts])


def _arrangement(parts: list[Filter]) -> tuple[list[int], tuple[str, ...], list[str]]:
    """The order to take the files in, their speakers if any name tells, and what each is."""
    words = _differences([_words(Path(part.name)) for part in parts])
    told = [_speaker(each) for each in words]
    if len(parts) == 2 and all(part.channels == 2 and not part.named for part in parts):
        order = [1, 0] if told[0] == "R" or told[1] == "L" else [0, 1]
        return order, (), ["channels 1 and 2", "3 and 4"]
    for part in parts:
        require(
            part.channels == 1 and not part.routing,
            f"{part.name}: is for {', '.join(part.speakers)}; give it by itself, or give a file of"
            " one channel for each speaker",
        )
    codes = ["".join(each).upper() for each in words]
    if sorted(codes) == _TRUE_STEREO:
        return [codes.index(code) for code in _TRUE_STEREO], (), _TRUE_STEREO
    recorded = [part.speakers[0] if role_of(part.speakers[0]) else None for part in parts]
    told = [by_name or own for by_name, own in zip(told, recorded, strict=True)]
    spare = (name for name in default_names(len(parts)) if name not in told)
    speakers = [name or next(spare) for name in told]
    for k, speaker in enumerate(speakers):
        require(
            speakers.index(speaker) == k,
            f"{parts[k].name}: is for {speaker}, and so is {parts[speakers.index(speaker)].name};"
            " give one file for each speaker",
        )
    ordered = in_channel_order(speakers)
    return list(map(speakers.index, ordered)), tuple(ordered) if any(told) else (), ordered


def _words(path: Path) -> list[list[str]]:
    """Those of its name, and those of its folder's."""
    return [_WORD.findall(path.stem), _WORD.findall(path.absolute().parent.name)]


def _differences(files: list[list[list[str]]]) -> list[list[str]]:
    """Of each file, the words from the first to the last in which the names differ, or else the
    folders. So the R of a model's name, which all of them have, is no speaker."""
    names = [name for name, _ in files]
    if all(name == names[0] for name in names):
        names = [folder for _, folder in files]
    for end in 0, -1:
        while all(len(name) > 1 for name in names) and len({name[end] for name in names}) == 1:
            if all(role_of("".join(name)) for name in names):  # Surround Left, Surround Right
                break
            names = [name[1:] if end == 0 else name[:-1] for name in names]
    return names if any(name != names[0] for name in names) else [[] for _ in names]


def _speaker(words: list[str]) -> str | None:
    """The one speaker that the words name. "Rear left" goes before "left"."""
    for count in 3, 2, 1:
        runs = [words[k : k + count] for k in range(len(words) - count + 1)]
        names = ["".join(run) for run in runs if count == 1 or all(len(w) > 3 for w in run)]
        found = {
            f"SW{name[-1]}" if name[-1].isdigit() else role_of(name)
            for name in names
            if role_of(name)
        }
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def partner_note(path: Path) -> list[str]:
    """For a mono filter, if the file beside it differs only in being for the other side."""
    with suppress(OSError):
        for other in sorted(path.parent.iterdir()):
            if other.suffix != path.suffix:
                continue
            words = _differences([_words(path), _words(other)])
            sides = [role_of("".join(each)) for each in words]
            if set(sides) == {"L", "R"}:
                left, right = (path, other) if sides[0] == "L" else (other, path)
                return [
                    f"{path} serves both left and right; for a filter each, give {left},{right}"
                ]
    return []
