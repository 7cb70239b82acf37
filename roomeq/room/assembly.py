"""From a description, and the takes that it names, to a `Room`. Nothing is guessed here."""

from dataclasses import replace
from pathlib import Path

from roomeq.acoustics.ensembles import seems_a_sub, why_no_sub
from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.response import MAX_SEATS, MeasuredSum, Response, Room
from roomeq.acoustics.speaker_check import findings
from roomeq.core.arrays import from_db
from roomeq.core.description import Description, TakesBySeat
from roomeq.core.errors import require
from roomeq.core.filter import MAX_CHANNELS
from roomeq.core.speakers import in_channel_order, parse_speakers, role_of
from roomeq.core.wiring import Wiring
from roomeq.measurement.storage.folder import MIC_CAL, Folder
from roomeq.readers import curves
from roomeq.room.sources import Sources


def in_order(description: Description) -> Description:
    """With the speakers as a WAV file has them, however the owner listed them."""
    order = in_channel_order(description.speakers)
    sums = {
        tuple(sorted(names, key=order.index)): seats for names, seats in description.sums.items()
    }
    return replace(description, speakers={n: description.speakers[n] for n in order}, sums=sums)


def assemble(
    sources: Sources, responses: list[Response], description: Description, mic_cal: Path | None
) -> Room:
    """`mic_cal` is one that the user gave beside measurements that may have their own."""
    require(
        len(description.speakers) <= MAX_CHANNELS
        and max(len(speaker.seats) for speaker in description.speakers.values()) <= MAX_SEATS,
        f"{sources.where}: over the limit of {MAX_CHANNELS} speakers and {MAX_SEATS} seats each;"
        " use fewer",
    )
    notes, folders = sources.notes, [sources.folder_of(response.path) for response in responses]
    calibrations = [
        description.mic_cal
        if sources.described
        else _calibration(folder, mic_cal or description.mic_cal)
        for folder in folders
    ]
    takes = {r.take: r for r in _calibrated(responses, calibrations, notes)}
    order = list(dict.fromkeys([description.main_seat, *description.seats]))

    def at_seats(seats: TakesBySeat) -> list[Response]:
        found = [replace(takes[take], seat=seat) for seat, take in seats.items() if take]
        return sorted(found, key=lambda r: order.index(r.seat) if r.seat in order else len(order))

    speakers = {name: at_seats(speaker.seats) for name, speaker in description.speakers.items()}
    said = {name: speaker.sub for name, speaker in description.speakers.items()}
    subs = tuple(n for n in speakers if (role_of(n) == "LFE" if said[n] is None else said[n]))
    doubts = {name: why_no_sub(speakers[name]) for name in subs if not said[name]}
    names = {name for group in speakers.values() for r in group for name in (r.seat, r.file_seat)}
    calibration = next(filter(None, calibrations), None)
    room = Room(
        speakers=speakers,
        sums=[MeasuredSum(summed, at_seats(seats)) for summed, seats in description.sums.items()],
        subs=subs,
        doubtful_subs={name: why for name, why in doubts.items() if why},
        mic_cal=calibration,
        measured_through=_filter_measured_through(folders, sources.where),
        source=folders[0].path if folders[0] else None,
        missing_main=None if description.main_seat in names else description.main_seat,
        wiring=_wiring(description, subs, folders[0]),
        description=replace(description, mic_cal=calibration and calibration.absolute()),
    )
    notes += _on_subs(room) if sources.described else []
    notes += folders[0].rewiring_hazards(description) if folders[0] else []
    return replace(room, notes=notes + findings(room))


def _on_subs(room: Room) -> list[str]:
    """Where the measurements speak against a room file. The owner's word stands."""
    notes = []
    for name, group in room.speakers.items():
        said = room.description.speakers[name].sub
        if said and (why := why_no_sub(group)):
            notes.append(
                f"{name} is marked as a subwoofer, but {why}; all the bass can harm a main speaker,"
                " so remove sub = true unless you are sure"
            )
        elif said is None and name not in room.subs and seems_a_sub(name, group):
            notes.append(
                f"{name} plays only bass, and is taken for a main speaker; if it is a subwoofer,"
                " give it sub = true in the room file"
            )
    return notes


def _wiring(description: Description, subs: tuple[str, ...], folder: Folder | None) -> Wiring:
    """With any main speaker that only played the chirps, so that no sub is sent there later."""
    outputs, reference = description.outputs, folder and folder.setup.get("reference")
    if reference and outputs and set(subs) == set(outputs):
        outputs |= {n: k for n, k in parse_speakers(reference).items() if k not in outputs.values()}
    return Wiring(
        outputs=tuple(outputs.items()),
        subs=subs,
        device=description.output,
        host_api=description.output_host_api,
    )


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


def _filter_measured_through(folders: list[Folder | None], where: Path) -> str | None:
    fingerprints = {folder.setup.get("filter_sha256") if folder else None for folder in folders}
    require(
        len(fingerprints) == 1,
        f"{where}: some of these were measured through a filter and some not; use one folder",
    )
    return fingerprints.pop()


def _calibration(folder: Folder | None, given: Path | None) -> Path | None:
    """A folder's own calibration is applied once, whether or not it is named again."""
    kept = folder.mic_cal if folder else None
    if kept and given:
        require(
            curves.read_calibration(kept).same_as(curves.read_calibration(given)),
            f"{given}: {kept.parent} has another calibration of its own; leave `mic_cal` out,"
            f" or replace {MIC_CAL} there",
        )
    return given or kept
