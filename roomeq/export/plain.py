"""The taps alone: WAV, raw float32 or text, and Roon's zip of WAVs."""

from collections.abc import Sequence

from roomeq.core.filter import Filter
from roomeq.core.layout import listed, usual_names
from roomeq.export import convolver
from roomeq.export.bundle import (
    Bundle,
    Request,
    labels,
    raw_bytes,
    wav_name,
    wav_per_rate,
    zip_bytes,
)
from roomeq.export.card import STEREO, files_step, in_order, map_step, on_card, wiring_of
from roomeq.export.latency import latency_notes
from roomeq.export.paths import path_labels, wiring_step
from roomeq.io.audio.channel_masks import channel_mask
from roomeq.io.filters.filterfile import filter_bytes
from roomeq.io.filters.masked import masked_wav

_UNITY = "Leave its gain at 0 dB and any normalisation off: the preamp is in the taps."


def wav(request: Request) -> Bundle:
    filters = [request.at_one_rate] if request.rate else list(request.at_all_rates().values())
    eq = request.eq
    if not eq.routing:
        return _plain_wav(request, filters)
    files: dict[str, str | bytes] = {wav_name(eq.rate): filter_bytes(eq) for eq in filters}
    paths = [f"{eq.inputs[source]} to {eq.outputs[sink]}" for source, sink in eq.paths]
    steps = [
        "These files are for roomeq or a matrix convolver: each channel is a path, not a speaker,"
        " and the paths to one output are added. Never load them into a plain convolver.",
        f"Paths: {listed(paths)}.",
        wiring_step(eq.inputs, eq.outputs),
        _UNITY,
    ]
    return Bundle(files, steps, latency_notes(filters))


def _plain_wav(request: Request, filters: list[Filter]) -> Bundle:
    """With a channel mask, where the filter's own names are a mask's."""
    eq = request.eq
    wiring = wiring_of(request) if request.outputs else in_order(eq.channels)
    names = eq.speakers if eq.named and not (request.outputs or request.serves_all) else ()
    result = Bundle({wav_name(f.rate): masked_wav(on_card(f, wiring), names) for f in filters})
    result.steps = [
        f"Load the file for your sample rate into the convolver. {map_step(request, wiring)}",
        _UNITY,
    ]
    result.notes = latency_notes(filters)
    if len(names) > len(STEREO) and not channel_mask(names):
        result.notes.append(
            "no channel mask fits these speakers, so a player that takes the files for surround"
            " would misplace them; give their outputs with `layout`"
        )
    return result


def raw(request: Request) -> Bundle:
    eq = request.at_one_rate
    columns = [raw_bytes(eq, k) for k in range(len(eq.paths))]
    return _file_per_column(request, eq, columns, "f32", " as little-endian float32")


def text(request: Request) -> Bundle:
    eq = request.at_one_rate
    columns = ["".join(f"{tap:.9g}\n" for tap in taps) for taps in eq.taps.T]
    return _file_per_column(request, eq, columns, "txt", ", a tap a line,")


def _file_per_column(
    request: Request, eq: Filter, columns: Sequence[str | bytes], suffix: str, form: str
) -> Bundle:
    rate, notes = eq.rate, latency_notes([eq])
    names = path_labels(eq) if eq.routing else labels(eq)
    files = {f"{name}-{rate}.{suffix}": taps for name, taps in zip(names, columns, strict=True)}
    if not eq.routing:
        return Bundle(files, [files_step(request), f"Load each{form} at {rate} Hz.", _UNITY], notes)
    steps = [
        f"Load each path's file{form} at {rate} Hz into a matrix convolver. It is named"
        " input-to-output, and the paths to one output are added.",
        wiring_step(eq.inputs, eq.outputs),
        _UNITY,
    ]
    return Bundle(files, steps, notes)


def roon(request: Request) -> Bundle:
    """Roon picks a WAV by the music's rate and channels, so surround comes with its front pair."""
    if request.eq.routing:
        return convolver.roon(request)
    wiring = convolver.roon_wiring(request)
    steps = [map_step(request, wiring), *convolver.ROON_STEPS]
    filters = request.at_all_rates()
    notes = latency_notes(filters.values())
    if request.serves_all:
        return Bundle({"roomeq.zip": zip_bytes(wav_per_rate(filters.values()))}, steps, notes)
    files = {}
    for rate, eq in filters.items():
        whole = on_card(eq, wiring)
        files[wav_name(rate)] = masked_wav(whole, usual_names(wiring.channels))
        if wiring.channels > len(STEREO):
            files[wav_name(f"2ch-{rate}")] = filter_bytes(whole.picked([0, 1]))
    steps.append(convolver.roon_channels_step(sorted({len(STEREO), wiring.channels})))
    return Bundle({"roomeq.zip": zip_bytes(files)}, steps, notes)
