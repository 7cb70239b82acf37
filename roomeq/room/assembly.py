"""From the paths that a user names to a `Room`."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.response import MAX_SEATS, MeasuredSum, Response, Room
from roomeq.acoustics.speaker_check import findings
from roomeq.core.arrays import from_db
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, argument, require, require_kind
from roomeq.core.filter import MAX_CHANNELS
from roomeq.core.speakers import default_names, role_of
from roomeq.io.inputs import PathLike
from roomeq.measurement.folder import MIC_CAL, Folder
from roomeq.readers import curves
from roomeq.readers.audio import MULTICHANNEL
from roomeq.readers.contents import Contents
from roomeq.readers.rew_project import KIND as PROJECT
from roomeq.room.doubts import check_seats
from roomeq.room.groups import by_name
from roomeq.room.names import speakers_summed_in
from roomeq.room.pairing import with_seats
from roomeq.room.patterns import Groups, by_pattern, flags_for
from roomeq.room.sources import Sources
from roomeq.room.spelling import respelled
from roomeq.room.sums import part_sums, sums_of
from roomeq.room.takes import seats_among, without_loose_results, without_repeats

_NOISELESS_DB = -160  # below the peak: quieter than any converter


def load_measurements(
    paths: PathLike | Iterable[PathLike],
    *,
    mic_cal: PathLike | None = None,
    speakers: Mapping[str, str] | None = None,
    channels_are: str | None = None,
    raw_rate: int | None = None,
) -> Room:
    """Read files and folders of measurements, and group them into speakers and seats.

    `speakers` maps names to file patterns. `channels_are` ("positions" or "speakers") tells what a
    multichannel file holds, and `raw_rate` is the rate of headerless float32.
    """
    require(
        channels_are in (None, "positions", "speakers"),
        f"{argument('channels_are', channels_are)}: must be positions or speakers",
    )
    require_kind("speakers", speakers or {}, Mapping, "names as keys and patterns as values")
    sources = Sources.of(paths)
    return assemble(sources, read_all(sources, raw_rate, channels_are), mic_cal, speakers)


def read_all(
    sources: Sources, raw_rate: int | None = None, channels_are: str | None = None
) -> list[Response]:
    require(sources.files, f"{', '.join(map(str, sources.roots))}: holds no files; check the name")
    responses = []
    for file in sources.files:
        responses += _responses(sources, file, raw_rate, channels_are)
    return responses


def assemble(
    sources: Sources,
    responses: list[Response],
    mic_cal: PathLike | None,
    speakers: Mapping[str, str] | None,
) -> Room:
    notes, where = sources.notes, sources.roots[0] if sources.roots else sources.files[0]
    reasons = "; ".join(notes[:2])
    require(responses, f"{where}: holds no measurement ({reasons}); see `roomeq inspect`")
    folders = [sources.folder_of(response.path) for response in responses]
    calibrations = [_calibration(folder, mic_cal) for folder in folders]
    responses = _calibrated(responses, calibrations, notes)

    groups, sums = _grouped(responses, speakers or {}, sources)
    if folders[0] and all(response.path in sources.found for response in responses):
        groups = {name: _as_measured(group, folders[0]) for name, group in groups.items()}
    seated = with_seats(groups | {found.name: found.responses for found in sums}, speakers or {})
    require(
        len(groups) <= MAX_CHANNELS and max(map(len, groups.values())) <= MAX_SEATS,
        f"{where}: over the limit of {MAX_CHANNELS} speakers and {MAX_SEATS} seats each; use fewer",
    )
    main = folders[0].setup.get("main_position") if folders[0] else None
    whole = all(response.path in sources.found for response in responses)
    room = Room(
        speakers={name: seated[name] for name in groups},
        sums=[replace(found, responses=seated[found.name]) for found in sums],
        notes=notes,
        mic_cal=next(filter(None, calibrations), None),
        measured_through=_filter_measured_through(folders, where),
        source=folders[0].path if folders[0] else None,
        missing_main=str(main) if main and whole and not _has(groups, main) else None,
        layout=str(folders[0].setup.get("speakers") or "") if folders[0] else "",
    )
    return replace(room, notes=notes + findings(room))


def _has(groups: Groups, seat: object) -> bool:
    return any(response.file_seat == seat for group in groups.values() for response in group)


def _grouped(
    responses: list[Response], patterns: Mapping[str, str], sources: Sources
) -> tuple[Groups, list[MeasuredSum]]:
    """What roomeq measured itself was checked then, and is taken as it is."""
    notes, own = sources.notes, all(sources.folder_of(r.path) for r in responses)
    settled = bool(patterns) or all(response.speaker for response in responses)
    if not (own or patterns):
        responses = without_loose_results(_measured_by_rew(responses, notes), notes)
        responses = respelled(without_repeats(responses, notes), notes)
    singles, summed = part_sums(responses, patterns)
    if summed:  # a pattern that names a sum has done its work
        patterns = {name: p for name, p in patterns.items() if not speakers_summed_in(name)}
    if patterns:
        groups = by_pattern(singles, patterns, notes)
    else:
        groups = by_name(singles, sources.roots, notes, own=own)
    if not own:
        groups = {name: seats_among(group, notes) for name, group in groups.items()}
        check_seats(groups, notes, settled=settled)
        summed = {names: seats_among(group, notes) for names, group in summed.items()}
    return groups, sums_of(summed, groups, notes)


def _measured_by_rew(responses: list[Response], notes: list[str]) -> list[Response]:
    """A project collects other people's curves and the results of trials, so those of its traces
    that REW did not measure count only if a pattern chooses them."""
    results = [response for response in responses if response.in_project and response.derived]
    if len(results) == len(responses):
        first = results[0]
        raise RoomeqError(
            f"{first.path}: holds nothing that was measured: {first.file_seat!r} is"
            f" {first.derived}; to use it all the same, give"
            f" {flags_for({'one': [first]}, responses)}"
        )
    notes += [f"skipped {r.label}: it is {r.derived}; `speakers` can choose it" for r in results]
    return [response for response in responses if response not in results]


def _calibrated(
    responses: list[Response], calibrations: list[Path | None], notes: list[str]
) -> list[Response]:
    """Each response less its microphone's own, where it has a file for that and needs it."""
    gains = {
        path: from_db(-curves.read_calibration(path).at(CENTRES_HZ))
        for path in filter(None, set(calibrations))
    }
    pairs = list(zip(responses, calibrations, strict=True))
    notes += dict.fromkeys(
        f"`mic_cal` is not applied to {r.path.name}, which is calibrated by {r.calibrated_by!r}"
        for r, path in pairs
        if path and r.calibrated_by
    )
    return [r.times(gains[path]) if path and not r.calibrated_by else r for r, path in pairs]


def _as_measured(group: list[Response], folder: Folder) -> list[Response]:
    """The main seat, and then the others as they were measured, whatever their names."""
    order = [folder.setup.get("main_position"), *(key.partition("/")[2] for key in folder.takes)]
    return sorted(
        group, key=lambda r: order.index(r.file_seat) if r.file_seat in order else len(order)
    )


def _filter_measured_through(folders: list[Folder | None], where: Path) -> str | None:
    fingerprints = {folder.setup.get("filter_sha256") if folder else None for folder in folders}
    require(
        len(fingerprints) == 1,
        f"{where}: some of these were measured through a filter and some not; use one folder",
    )
    return fingerprints.pop()


def _responses(
    sources: Sources, file: Path, raw_rate: int | None, channels_are: str | None
) -> list[Response]:
    stray = file in sources.found
    try:
        if stray and file.exists() and not file.stat().st_size and file.suffix.lower() != ".wav":
            raise UnrecognisedFileError(f"{file}: is empty")
        contents = sources.read(file, raw_rate)
        if contents.others and not contents.responses:
            kinds = ", ".join(dict.fromkeys(contents.others.values()))
            raise UnrecognisedFileError(
                f"{file}: holds no measurement of a speaker, only: {kinds}; name another project"
            )
        if not contents.responses or (stray and contents.kind == curves.TARGET):
            flag = {
                curves.CALIBRATION: "give it with `mic_cal`",
                curves.TARGET: "give it with `target`",
            }
            raise UnrecognisedFileError(
                f"{file}: is a {contents.kind}, not a measurement;"
                f" {flag.get(contents.kind, 'leave it out')}"
            )
    except UnrecognisedFileError as error:
        if not stray:
            raise
        sources.notes.append(f"skipped {str(error).replace(str(file), file.name)}")
        return []
    sources.notes += doubts(file, contents)
    return split_channels(file, contents, channels_are)


def doubts(file: Path, contents: Contents) -> list[str]:
    """What a user should know about a file that can be used."""
    if contents.kind == curves.TARGET and contents.responses:
        return [f"{file.name} is as smooth as a target curve; is it a measurement?"]
    if contents.kind == PROJECT:
        return [
            f"skipped in {file.name}, as no measurement of a speaker ({kind}): "
            + ", ".join(repr(title) for title in contents.others if contents.others[title] == kind)
            for kind in dict.fromkeys(contents.others.values())
        ]
    if "Audyssey" in contents.kind:
        return [f"{file.name} holds no microphone calibration; give one with `mic_cal`"]
    impulse = contents.responses[0].impulse if contents.responses else None
    if impulse and (impulse.noise_floor_db or 0) < _NOISELESS_DB:
        name = f"{file.parent.name}/{file.name}"
        return [f"{name} has no noise at all: a filter or a simulation, not a measurement?"]
    return []


def split_channels(file: Path, contents: Contents, channels_are: str | None) -> list[Response]:
    responses = contents.responses
    if contents.kind != MULTICHANNEL:
        return responses
    if channels_are == "speakers":
        names = default_names(len(responses))
        return [replace(r, speaker=name) for r, name in zip(responses, names, strict=True)]
    if channels_are == "positions" or role_of(file.absolute().parent.name):
        return [replace(r, file_seat=f"{r.file_seat} ch{k + 1}") for k, r in enumerate(responses)]
    raise RoomeqError(
        f"{file}: has {len(responses)} different channels;"
        " say what they are with `channels_are='positions'` or `channels_are='speakers'`"
    )


def _calibration(folder: Folder | None, given: PathLike | None) -> Path | None:
    """A folder's own calibration is applied once, whether or not it is named again."""
    kept = folder.mic_cal if folder else None
    if kept and given:
        require(
            curves.read_calibration(kept).same_as(curves.read_calibration(Path(given))),
            f"{given}: {kept.parent} has another calibration of its own; leave `mic_cal` out,"
            f" or replace {MIC_CAL} there",
        )
    return Path(given) if given else kept
