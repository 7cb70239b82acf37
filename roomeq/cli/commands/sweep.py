"""roomeq sweep"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from roomeq.cli import options as o
from roomeq.cli.terminal import note, say
from roomeq.core.errors import require
from roomeq.core.shell import quoted
from roomeq.io.outputs import Outputs

if TYPE_CHECKING:
    from roomeq.core.filter import Filter
    from roomeq.measurement.stimulus import Plan

ReferenceSpeaker = Annotated[
    str | None,
    o.option(
        "--reference",
        "NAME[=CHANNEL]",
        "For subwoofers alone: a main speaker that plays only the timing chirps.",
    ),
]


def run(
    output: Annotated[Path, o.option("-o --output", "SWEEP.wav", "The file to write.")],
    speakers: o.Speakers = "L,R",
    bass_only: o.BassOnly = "",
    with_sum: o.WithSum = False,
    reference: ReferenceSpeaker = None,
    rate: Annotated[int, o.option("--rate", "HZ", "The sample rate.")] = 48_000,
    seconds: o.Seconds = 6.0,
    decay: o.Decay = 1.5,
    level: o.Level = -12.0,
    force: o.Force = False,
) -> None:
    """Write the stimulus, for a system that this computer cannot play to."""
    from roomeq.io.audio.audiofile import wav_bytes
    from roomeq.measurement.stimulus import plan_for
    from roomeq.measurement.storage.folder import require_speaker_names
    from roomeq.measurement.wiring import on_outputs, with_reference

    require(
        output.suffix.lower() == ".wav", f"{output}: the sweep is a WAV file; end its name in .wav"
    )
    plan = plan_for(speakers, bass_only, rate, seconds, decay, level, with_sum=with_sum)
    require_speaker_names(plan.speakers)
    plan = with_reference(plan, reference) if reference else plan
    signal = on_outputs(plan.render(), plan)
    with Outputs(force=force) as outputs:
        outputs.write(output, wav_bytes(signal, rate, subtype="PCM_24", comment=plan.to_json()))
    describe_outputs(plan)
    say(
        f"Wrote {output}: {len(signal) / rate:.0f} s, peaking at {level:g} dBFS. Start with"
        " the volume low.",
        "Record all of it once at each seat, the main seat first, then run:",
        f"  roomeq deconvolve seat1.wav seat2.wav ... --sweep {quoted(output)} -o room",
    )


def describe_outputs(plan: "Plan", eq: "Filter | None" = None) -> None:
    """Show the outputs if more than the swept speakers sound, and note a lack of timing."""
    from roomeq.measurement.reference import UNTIMED
    from roomeq.measurement.wiring import output_names

    if plan.reference or (eq and eq.routing):
        names = [name or "silent" for name in output_names(plan, eq)]
        if plan.reference:
            names[plan.reference.channel] += " (timing chirps only)"
        outputs = ", ".join(f"{number} {name}" for number, name in enumerate(names, 1))
        say(f"Outputs: {outputs}. --speakers changes them.")
    if not plan.timed_by:
        note(UNTIMED)
