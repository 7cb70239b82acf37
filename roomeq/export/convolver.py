"""The .cfg of Convolver, which Roon and JRiver read: convolver.sourceforge.net/config.html."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.layout import usual_names
from roomeq.core.routing import SILENT
from roomeq.export.bundle import Bundle, Request, zip_bytes
from roomeq.export.card import (
    SEVEN_ONE,
    STEREO,
    WAV_CARDS,
    CardChannels,
    in_order,
    map_step,
    on_card,
    padded,
    usual_channels,
    wiring_of,
)
from roomeq.export.latency import latency_notes
from roomeq.export.paths import path_labels, path_wav_name, wav_per_path
from roomeq.io.audio.audiofile import wav_bytes
from roomeq.io.audio.channel_masks import channel_mask

_SILENCE = "silence"
ROON_STEPS = (
    "In Roon, open the zone's MUSE (DSP Engine) and add a Convolution filter.",
    "Browse to roomeq.zip. The preamp is in the taps, so add no gain.",
)


def roon_wiring(request: Request) -> CardChannels:
    eq = request.eq
    speakers = sum(name != SILENT for name in eq.outputs)
    require(
        speakers <= len(SEVEN_ONE),
        f"{eq.name}: has {speakers} speakers, and Roon has {len(SEVEN_ONE)} channels; design with"
        " fewer `speakers`, or export `host='camilladsp'`",
    )
    wiring = padded(wiring_of(request, WAV_CARDS))
    require(
        wiring.channels <= len(SEVEN_ONE),
        f"{eq.name}: needs {wiring.channels} channels, and Roon has {len(SEVEN_ONE)}; give"
        " `layout` lower outputs if they fit, or export `host='camilladsp'`",
    )
    return wiring


def roon_channels_step(counts: Iterable[int]) -> str:
    return (
        f"It is for music of {' or '.join(map(str, counts))} channels. With any other, see that the"
        " signal path shows the convolution before you turn it up."
    )


def roon(request: Request) -> Bundle:
    """Of a filter that mixes. Roon picks a .cfg by the music's rate and number of channels."""
    eq = request.eq
    require(
        len(eq.inputs) > 1,
        f"{eq.name}: takes one channel, and Roon would play stereo past it unfiltered; design the"
        " subs together with the mains, or export `host='camilladsp'`",
    )
    wiring = roon_wiring(request)
    filters = request.at_all_rates().values()
    files = _wavs(filters)
    source_channels = sorted({len(STEREO), usual_channels(max(wiring.inputs) + 1)})
    for at_rate in filters:
        for inputs in source_channels:
            files[f"roomeq-{inputs}ch-{at_rate.rate}.cfg"] = _cfg(at_rate, wiring, inputs, Path())
    steps = [
        f"In Roon's Device Setup, choose the channel layout of {wiring.channels} channels.",
        map_step(request, wiring),
        *ROON_STEPS,
        roon_channels_step(source_channels),
    ]
    return Bundle({"roomeq.zip": zip_bytes(files)}, steps, latency_notes(filters))


def jriver(request: Request) -> Bundle:
    """JRiver convolves after its Output Format, so as many channels go in as come out."""
    filters, wiring = list(request.at_all_rates().values()), padded(wiring_of(request))
    channels_step, card = map_step(request, wiring), wiring.card
    if not request.eq.routing:
        filters = [on_card(eq, wiring) for eq in filters]
        wiring = replace(in_order(wiring.channels), card=card)
    files = _wavs(filters)
    for eq in filters:
        files[f"roomeq-{eq.rate}.cfg"] = _cfg(eq, wiring, wiring.channels, request.folder)
    steps = [
        f"In JRiver's DSP Studio, set Output Format to {wiring.channels} channels with no upmixing"
        " and a silent subwoofer for stereo, and to one sample rate for all music.",
        channels_step,
        "Under Convolution, browse to the .cfg of that rate, and turn off the normalisation of the"
        " filter's volume: the preamp is in the taps. Leave the WAVs where they are.",
    ]
    return Bundle(files, steps, latency_notes(filters))


def _wavs(filters: Iterable[Filter]) -> dict[str, str | bytes]:
    """The paths, and silence of their length: all the files of a .cfg must be as long."""
    files: dict[str, str | bytes] = {}
    for eq in filters:
        files |= wav_per_path([eq])
        files[path_wav_name(_SILENCE, eq.rate)] = wav_bytes(np.zeros(len(eq.taps)), eq.rate)
    return files


def _cfg(eq: Filter, wiring: CardChannels, inputs: int, folder: Path) -> str:
    """An output with nothing to play gets a silent path, so that no input can pass through."""
    routes = [
        (label, wiring.inputs[source], wiring.outputs[sink])
        for label, (source, sink) in zip(path_labels(eq), eq.paths, strict=True)
        if wiring.inputs[source] < inputs
    ]
    idle = set(range(wiring.channels)) - {sink for _, _, sink in routes}
    routes += [(_SILENCE, 0, sink) for sink in sorted(idle)]
    mask = channel_mask(wiring.card or usual_names(wiring.channels))
    lines = [f"{eq.rate} {inputs} {wiring.channels} {mask:X}"]
    lines += [" ".join("0" * count) for count in (inputs, wiring.channels)]  # delays
    for label, source, sink in routes:  # the fraction is a weight, and .0 stands for 1
        lines += [str(folder / path_wav_name(label, eq.rate)), "0", f"{source}.0", f"{sink}.0"]
    return "\r\n".join([*lines, ""])
