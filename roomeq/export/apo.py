"""Equalizer APO. A filter of another rate is passed over silently, so each rate has its own."""

from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.speakers import role_of
from roomeq.export.bundle import Bundle, Request, labels
from roomeq.export.card import (
    SEVEN_ONE,
    CardChannels,
    map_step,
    unfiltered_remark,
    wiring_of,
)
from roomeq.export.latency import latency_notes, latency_samples
from roomeq.export.paths import path_labels, path_wav_name, paths_into, wav_per_path
from roomeq.io.audio.audiofile import wav_bytes
from roomeq.io.filters.eqlines import NOT_A_MICROPHONE

_CHANNELS = "L", "R", "C", "LFE", "RL", "RR", "SL", "SR"  # its names for those of 7.1
_SAME_IN_FIVE_ONE = {"RL": "SL", "RR": "SR", "SL": "RL", "SR": "RR"}
_MOST_CHANNELS = 32  # of a device, to be silenced or delayed


def channel_names(request: Request) -> tuple[list[str], str]:
    """What APO calls each speaker's channel, and the step that says so.

    On a 5.1 device it takes the backs and the sides for one another.
    """
    eq, wiring = request.eq, wiring_of(request)
    if request.serves_all:
        return ["all"], map_step(request, wiring)
    if not 0 < len(wiring.card) <= len(SEVEN_ONE):
        return [str(channel + 1) for channel in wiring.outputs], map_step(request, wiring)
    names = [_CHANNELS[SEVEN_ONE.index(role_of(name) or "")] for name in eq.speakers]
    pairs = ", ".join(f"{own} on {name}" for own, name in zip(eq.speakers, names, strict=True))
    has_gaps = eq.channels < wiring.channels
    return names, f"Channels: {pairs}." + unfiltered_remark(request) * has_gaps


def on_outputs_only(lines: list[str]) -> list[str]:
    """Equalizer APO runs the same file on microphones. `Stage: post-mix` would keep it off those
    too, but also off an output on which APO is installed before the mix only."""
    return _only_if(NOT_A_MICROPHONE, [*lines, "Channel: all"])


def include_step(name: str) -> str:
    return (
        "Turn the volume down. Then keep a copy of Equalizer APO's config.txt, and replace all"
        f' that is in it with the one line "Include: {name}". As installed, it lowers the sound by'
        " 6 dB and boosts the bass, which would spoil the correction. If it did so while you"
        " measured, empty it and measure again."
    )


def _config_text(request: Request, lines: list[str]) -> str:
    """It leaves every device and channel selected, so it may also be pasted into another file."""
    lines = on_outputs_only(lines)
    if request.device is not None:
        require(
            not set(request.device) & set(";`"),
            "`device`: Equalizer APO reads a semicolon or a backtick as syntax; give other words of"
            " the output's name",
        )
        # Outside the If: on another device, APO passes over If and EndIf too.
        lines = [f"Device: {request.device}", *lines, "Device: all"]
    return "\r\n".join(["# The preamp is in the taps.", *lines, ""])


def _install_steps(request: Request) -> list[str]:
    return [
        r"Copy all these files into C:\Program Files\EqualizerAPO\config\. Or let `roomeq install`"
        " do this step and the next.",
        include_step("roomeq.txt"),
        _device_step(request),
    ]


def _device_step(request: Request) -> str:
    if request.device is None:
        return (
            "It acts on every output that Equalizer APO is installed on. For just one, export with"
            " `device` and words of its name in Windows' sound settings."
        )
    return f"It acts only on an output whose name has all of these words: {request.device}"


def bundle(request: Request) -> Bundle:
    if request.eq.routing:
        return _mixing_bundle(request)
    result, lines = Bundle(), []
    channels, channels_step = channel_names(request)
    filters = request.at_all_rates()
    result.notes = latency_notes(filters.values())
    for rate, eq in filters.items():
        lines.append(f"If: sampleRate == {rate}")
        for label, channel, taps in zip(labels(eq), channels, eq.taps.T, strict=True):
            result.files[f"roomeq-{label}-{rate}.wav"] = wav_bytes(taps, rate)
            lines += [f"Channel: {channel}", f"Convolution: roomeq-{label}-{rate}.wav"]
        if eq.latency_s and not request.serves_all:
            lines += _delay_of_the_others(channels, latency_samples(eq))
        lines.append("EndIf:")
    result.files["roomeq.txt"] = _config_text(request, lines)
    result.steps = [
        channels_step,
        *_install_steps(request),
        "Keep the device at a usual rate from 44.1 to 192 kHz; at any other it is not corrected.",
    ]
    return result


def _delay_of_the_others(filtered: list[str], samples: int) -> list[str]:
    """For every other channel that the device may have. APO passes over those that it lacks."""
    is_numbered = filtered[0].isdigit()
    every = map(str, range(1, _MOST_CHANNELS + 1)) if is_numbered else _CHANNELS
    others = [name for name in every if name not in filtered]
    twins = [name for name in others if _SAME_IN_FIVE_ONE.get(name) in filtered]
    distinct = [name for name in others if name not in twins]
    lines = []
    for least, names in (len(filtered) + 1, distinct), (len(_CHANNELS), twins):
        if names:
            delay = [f"Channel: {' '.join(names)}", f"Delay: {samples} samples"]
            lines += _only_if(f"outputChannelCount >= {least}", delay)
    return lines


def _mixing_bundle(request: Request) -> Bundle:
    """Each path is a virtual channel. The device's channels are silenced before the sums are copied
    in, so at another rate or with too few channels nothing plays unfiltered.

    Channels go by number: APO reads a name that the device lacks as a constant at full scale.
    """
    eq, wiring = request.eq, wiring_of(request)
    filters = request.at_all_rates().values()
    enough = f"outputChannelCount >= {wiring.channels}"
    feeds = [f"{_virtual(k)}={wiring.inputs[i] + 1}" for k, (i, _) in enumerate(eq.paths)]
    lines = _only_if(enough, [f"Copy: {' '.join(feeds)}"])
    for number in range(1, max(_MOST_CHANNELS, wiring.channels) + 1):
        lines += _only_if(f"outputChannelCount >= {number}", [f"Copy: {number}=0.0"])
    for at_rate in filters:
        mix = _only_if(f"sampleRate == {at_rate.rate}", _convolve_and_add(at_rate, wiring))
        lines += _only_if(enough, mix)
    files = wav_per_path(filters)
    files["roomeq.txt"] = _config_text(request, lines)
    steps = [
        f"In Windows, give the device the speaker setup that you measured with, such as 5.1, and a"
        f" usual rate from 44.1 to 192 kHz. With under {wiring.channels} channels, or at another"
        " rate, it is silent. Make all speakers"
        " full-range, and turn off speaker fill and bass management.",
        map_step(request, wiring),
        *_install_steps(request),
        "Programs that use ASIO or exclusive mode go past Equalizer APO, with no crossover.",
    ]
    return Bundle(files, steps, latency_notes(filters))


def _convolve_and_add(eq: Filter, wiring: CardChannels) -> list[str]:
    lines = []
    for path, label in enumerate(path_labels(eq)):
        lines += [f"Channel: {_virtual(path)}", f"Convolution: {path_wav_name(label, eq.rate)}"]
    for output, channel in enumerate(wiring.outputs):
        if paths := paths_into(eq, output):
            lines.append(f"Copy: {channel + 1}={'+'.join(map(_virtual, paths))}")
    return lines


def _virtual(path: int) -> str:
    return f"PATH{path + 1}"


def _only_if(condition: str, lines: list[str]) -> list[str]:
    return [f"If: {condition}", *lines, "EndIf:"]
