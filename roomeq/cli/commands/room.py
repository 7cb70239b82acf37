"""roomeq room"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from roomeq.cli import options as o
from roomeq.cli.console import is_terminal
from roomeq.cli.terminal import notes, say
from roomeq.core.shell import quoted
from roomeq.io.outputs import Outputs, check_outputs

if TYPE_CHECKING:
    from roomeq.core.description import Speaker


def run(
    paths: o.Measurements,
    output: Annotated[
        Path | None,
        o.option(
            "-o --output", "room.toml", "Default: in the one folder that is named, or else here."
        ),
    ] = None,
    mic_cal: o.MicCalOfFiles = None,
    speaker: o.SpeakerPatterns = None,
    channels_are: o.ChannelsAre = None,
    raw_rate: o.RawRate = None,
    force: o.Force = False,
) -> None:
    """Write a room file, which says what each measurement is.

    In a terminal it asks where it is in doubt. Otherwise each doubt is a comment in the file.
    """
    from roomeq.cli.drafting.draft_text import text_of
    from roomeq.cli.drafting.each_file import said_for_each
    from roomeq.cli.drafting.questions import answer_to
    from roomeq.io.inputs import expand
    from roomeq.room.drafting import drafted
    from roomeq.roomfile.text import FILE_NAME

    named = expand(paths)
    output = output or (named[0] if len(named) == 1 and named[0].is_dir() else Path())
    output = output / FILE_NAME if output.is_dir() else output
    check_outputs([output], force=force, inputs=named)  # before any question
    can_ask = is_terminal(sys.stdin) and is_terminal(sys.stderr)
    draft = drafted(
        named,
        answer_to if can_ask else lambda _question: None,
        said_for_each,
        patterns=o.patterns(speaker) or {},
        mic_cal=mic_cal,
        channels_are=channels_are,
        raw_rate=raw_rate,
    )
    with Outputs(force=force, inputs=draft.inputs) as outputs:
        outputs.write(output, text_of(draft, output))

    speakers = draft.description.speakers
    say(*(f"{name}: {_summary(one)}" for name, one in speakers.items()))
    say(*(f"{'+'.join(names)}: a measured sum" for names in draft.description.sums))
    notes([*draft.notes, *(doubt for _, doubt in draft.doubts)])
    say(f"Wrote {output}")
    if draft.unused:
        say("What was left out is listed at its end.")
    if draft.doubts:
        say('Open it, and check each comment that begins with "Check".')
    say(f"Next: {quoted('roomeq', 'design', output, '-o', 'eq.wav')}")


def _summary(speaker: "Speaker") -> str:
    seats = [seat for seat, take in speaker.seats.items() if take]
    return "a subwoofer, " * bool(speaker.sub) + f"at {', '.join(seats)}"
