"""Arguments and options that several commands share."""

from collections.abc import Callable, Iterable
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from roomeq.core.errors import RoomeqError, require

# Headings in the help of a command with many options. The usual ones come first, under none.
TARGET, ERROR, LIMITS = "The target's shape", "What counts as an error", "Limits"
FILTER, SPEAKERS, JOINT = "The filter", "Between the speakers", "Subwoofers"
READING, RESULTS = "Reading the measurements", "Results"


def option(
    flags: str,
    metavar: str | None,
    text: str,
    heading: str | None = None,
    *,
    words: Callable[[], Iterable[str]] | None = None,
) -> Any:
    """`flags` are separated by spaces. A shell completes `words`, or a `metavar` such as a|b|c."""
    choices = metavar.split("|") if metavar and "|" in metavar and not metavar.isupper() else []

    def completions() -> list[str]:
        return list(words()) if words else [word for word in choices if not word.isupper()]

    return typer.Option(
        *flags.split(),
        metavar=metavar,
        help=text,
        rich_help_panel=heading,
        autocompletion=completions if words or choices else None,
    )


def _later(module: str, name: str) -> Any:
    """A name from the library, which is too slow to import for every command's help."""
    return getattr(import_module(f"roomeq.{module}"), name)


FilterFile = Annotated[
    Path, typer.Argument(metavar="EQ.wav", help="The filter: roomeq's or another program's.")
]
Measurements = Annotated[
    list[Path], typer.Argument(metavar="PATH...", help="Measurement files or folders.")
]
_FORCE = "--force", None, "Replace existing files."
_JSON = "--json", None, "Print the result as JSON on stdout."
Force = Annotated[bool, option(*_FORCE)]
Json = Annotated[bool, option(*_JSON)]
ForceResults = Annotated[bool, option(*_FORCE, RESULTS)]
JsonResults = Annotated[bool, option(*_JSON, RESULTS)]
FilterRate = Annotated[
    int | None, option("--filter-rate", "HZ", "The rate of bare taps, or of miniDSP biquads.")
]
InputLayout = Annotated[
    str | None,
    option("--input-layout", "L,R,C", "The audio's channels, in order. Default: as it says."),
]
TrueStereo = Annotated[
    bool | None,
    option(
        "--true-stereo/--no-true-stereo", None, "Whether a four-channel filter is LL, LR, RL, RR."
    ),
]
Wiring = Annotated[
    str | None,
    option(
        "--speakers",
        "L=1,R=2,SW1=4",
        "Each speaker's output. Default: as measured, or else by name or in order.",
    ),
]
Gain = Annotated[float | None, option("--gain", "DB", "Gain on top of the filter's.")]
InputDevice = Annotated[
    str | None, option("--input", "DEV", "Input device: a number or part of its name.")
]
OutputDevice = Annotated[
    str | None, option("--output", "DEV", "Output device: a number or part of its name.")
]

_MIC_CAL = "--mic-cal", "FILE", "The microphone's calibration, to subtract."
MicCal = Annotated[Path | None, option(*_MIC_CAL)]
MicCalOfFiles = Annotated[Path | None, option(*_MIC_CAL, READING)]
SpeakerPatterns = Annotated[
    list[str] | None,
    option(
        "--speaker", "NAME=PATTERN", 'The files of a speaker, as in "L=*left*". Repeat it.', READING
    ),
]
ChannelsAre = Annotated[
    str | None,
    option("--channels-are", "positions|speakers", "What a multichannel WAV holds.", READING),
]
RawRate = Annotated[
    int | None, option("--raw-rate", "HZ", "The rate of raw float32 responses.", READING)
]

Host = Annotated[
    str,
    option(
        "--to",
        "HOST",
        "camilladsp, pipewire, equalizer-apo, easyeffects, brutefir, roon, jriver, minidsp, peq,"
        " wav, raw or text.",
        words=lambda: _later("export.hosts", "HOSTS"),
    ),
]

Preset = Annotated[
    str | None,
    option(
        "--preset",
        "NAME|FILE",
        "living-room, studio, bass-only, hall, or a file. Flags override it.",
        words=lambda: _later("workflow.presets", "preset_names")(),
    ),
]
Target = Annotated[
    str | None,
    option(
        "--target",
        "NAME|FILE",
        "room (a tilt with a bass shelf; design's default), tilt, flat, or a file.",
        words=lambda: _later("workflow.settings", "NAMED_TARGETS"),
    ),
]
Range = Annotated[
    tuple[float, float] | None,
    option(
        "--range", "LO HI", "The range that counts, in Hz. Default: all that the speaker plays."
    ),
]
LevelRange = Annotated[
    tuple[float, float] | None,
    option("--level-range", "LO HI", "The range that sets each seat's level.", ERROR),
]
Smoothing = Annotated[
    str | None,
    option(
        "--smoothing",
        "N|variable|none",
        "Judge bands of 1/N octave. Default: variable, fine in the bass.",
        ERROR,
    ),
]

Timing = Annotated[
    str | None,
    option(
        "--timing",
        "auto|shared|none",
        "Whether the speakers at a seat share a clock. Default: auto, by the files' evidence.",
        SPEAKERS,
    ),
]

Speakers = Annotated[
    str,
    option(
        "--speakers", "L,R", "Speakers in the order of their outputs, or numbered: L=1,R=2,LFE=4."
    ),
]
BassOnly = Annotated[
    str,
    option("--bass-only", "NAMES", "Speakers that get the bass sweep, besides LFE, SW and sub."),
]
WithSum = Annotated[
    bool, option("--sum", None, "One more sweep: left and right together, and so the subwoofers.")
]
Seconds = Annotated[float, option("--seconds", "S", "The length of each sweep.")]
Decay = Annotated[float, option("--decay", "S", "The silence after each sweep; more for a hall.")]
Level = Annotated[float, option("--level", "DBFS", "The sweep's peak level, at most.")]


def numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(cell) for cell in text.replace(",", " ").split()]
    except ValueError as error:
        raise RoomeqError(f"{flag} {text}: must be numbers, separated by commas") from error


def patterns(items: list[str] | None) -> dict[str, str] | None:
    pairs = [item.partition("=") for item in items or []]
    for item, (name, _, pattern) in zip(items or [], pairs, strict=True):
        require(name and pattern, f'--speaker {item}: write NAME=PATTERN, as in "L=*left*"')
    found = {name: pattern.strip("'") for name, _, pattern in pairs}
    require(len(found) == len(pairs), "--speaker: a name is given twice; give each one pattern")
    return found or None
