"""roomeq deconvolve"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from roomeq.cli import options as o
from roomeq.cli.speaker_check import show_check
from roomeq.cli.terminal import errors, note, say
from roomeq.core.errors import BadTakeError, RoomeqError, require
from roomeq.core.filenames import folded
from roomeq.core.shell import quoted
from roomeq.io.outputs import check_outputs

if TYPE_CHECKING:
    from roomeq.measurement.bare import BareSweep
    from roomeq.measurement.stimulus import Plan
    from roomeq.measurement.takes import Take


def run(
    recordings: Annotated[
        list[Path],
        typer.Argument(metavar="RECORDING...", help="One for each seat, the main seat first."),
    ],
    sweep: Annotated[
        Path,
        o.option(
            "--sweep", "SWEEP.wav", "The file that was played: roomeq's or another program's."
        ),
    ],
    output: Annotated[Path, o.option("-o --output", "DIR", "The measurement folder.")],
    speakers: Annotated[
        str | None,
        o.option("--speakers", "L,R", "For another program's sweep: the speakers, as they played."),
    ] = None,
    channel: Annotated[
        int | None,
        o.option("--input-channel", "N", "The microphone's channel. Default: the loudest."),
    ] = None,
    mic_cal: o.MicCal = None,
    force: o.Force = False,
) -> None:
    """Turn recordings of a sweep into a measurement folder."""
    from roomeq.core.speakers import parse_speakers
    from roomeq.io.inputs import expand
    from roomeq.measurement.bare import BareSweep
    from roomeq.measurement.storage.folder import Folder
    from roomeq.measurement.takes import analyse, read_recording, read_sweep
    from roomeq.room.guessing.names import speakers_listed_in

    played, folder = read_sweep(sweep), Folder.open(output)
    require(
        not folder.setup.get("filter_sha256"),
        f"{output}: was measured through a filter; use another folder",
    )
    if mic_cal:
        folder.set_mic_cal(mic_cal)
    files = [file for file in expand(recordings) if not file.samefile(sweep)]
    require(files, f"{sweep}: is the sweep itself; name the recordings of it")
    failures, seats = [], _seat_names(files)
    named = list(parse_speakers(speakers)) if speakers else []
    # The names in roomeq's own sweep cannot be changed any more, so they pass.
    folder.require_savable(named if isinstance(played, BareSweep) else [], seats)
    if not folder.takes:  # even if its recording is refused, and made again later
        folder.setup["main_position"] = seats[0]
    folder.setup |= _outputs_swept(played, speakers)
    for file, seat in zip(files, seats, strict=True):
        names = named or speakers_listed_in(file.stem)
        try:
            take = analyse(*read_recording(file, channel), played, names)
        except BadTakeError as error:
            failures.append(f"{file}: {error}")
            continue
        check_outputs([folder.file(name, seat) for name in take], force=force, inputs=files)
        folder.save(seat, take, force)
        describe(seat, take)
        if len(folder.takes) == len(take) or seat == folder.setup.get("main_position"):
            show_check(folder, seat)
    if failures:
        if len(failures) < len(files):
            say("The others are saved. Record these again under their names, and give only them:")
        errors(failures[:-1])
        raise RoomeqError(failures[-1])
    if isinstance(played, BareSweep):
        note(
            f"{sweep} has none of roomeq's chirps, so a compressor or night mode in the player"
            " cannot be found; be sure that it was off, or record the file of `roomeq sweep`"
        )
    say(f"Next: roomeq design {quoted(output)} -o eq.wav")


def _outputs_swept(played: "Plan | BareSweep", speakers: str | None) -> dict[str, str]:
    """For the folder's setup. Another program's sweep tells of none, unless they are numbered."""
    from roomeq.measurement.stimulus import Plan

    if not isinstance(played, Plan):
        numbered = speakers and all("=" in item for item in speakers.split(","))
        return {"speakers": speakers} if speakers and numbered else {}
    outputs = zip(played.speakers, played.channels, strict=True)
    setup = {"speakers": ",".join(f"{name}={output + 1}" for name, output in outputs)}
    if played.reference:
        setup["reference"] = f"{played.reference.name}={played.reference.channel + 1}"
    return setup


def _seat_names(files: list[Path]) -> list[str]:
    """The files' own names, numbered where two are alike, and never those of hidden files."""
    stems = [file.stem.lstrip(".") for file in files]
    counts = Counter(map(folded, stems))
    return [stem if counts[folded(stem)] == 1 else f"{stem}-{k}" for k, stem in enumerate(stems, 1)]


def describe(seat: str, take: "Take") -> None:
    from roomeq.measurement.faults import distortion_notes, noisy_octaves

    for name, (_, _, facts) in take.items():
        octaves = "  ".join(f"{hz} Hz {snr:.0f}" for hz, snr in facts["snr_db"].items())
        drift = f", clock {facts['drift_ppm']:+.0f} ppm" if "drift_ppm" in facts else ""
        say(
            f"Saved {name}/{seat}: peak {facts['peak_dbfs']:.0f} dBFS{drift}",
            f"  signal to noise, dB: {octaves}",
        )
        if "repeats" in facts:
            say(f"  the mean of {facts['repeats']} sweeps with the same response, taken as repeats")
        noisy = noisy_octaves(facts["snr_db"])
        if noisy:
            note(f"{name} is close to the noise at {', '.join(noisy)} Hz; noise is never boosted")
        for text in distortion_notes(name, facts):
            note(text)
    if any(facts.get("driver_alarms") for _, _, facts in take.values()):
        note("the audio driver reported running late, but the recording shows no gap")
