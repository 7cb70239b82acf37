"""The hosts that a filter can be exported to."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from roomeq.core.errors import RoomeqError, argument, require, require_kind
from roomeq.core.filter import Filter, check_rate
from roomeq.core.layout import four_channels_unclear, given_outputs
from roomeq.core.routing import SILENT
from roomeq.core.speakers import in_channel_order, parse_speakers, role_of
from roomeq.export import (
    apo,
    brutefir,
    camilladsp,
    convolver,
    easyeffects,
    pipewire,
    plain,
)
from roomeq.export.bundle import USUAL_BANDS, Bundle, Request, typeable
from roomeq.export.card import stream_wiring, wiring_of
from roomeq.export.equalizers import builtin, minidsp, peq
from roomeq.export.equalizers.builtin_models import BUILT_IN
from roomeq.export.equalizers.models import MODELS, model_named, spelt_as, with_its_model
from roomeq.export.measured import (
    apo_device,
    card_layout,
    counts_as_measured,
    minidsp_layout,
    pipewire_device,
)
from roomeq.io.filters.filterfile import read_record
from roomeq.io.inputs import PathLike
from roomeq.io.outputs import Outputs


def _minidsp(request: Request) -> Bundle:
    if not request.eq.routing:
        return with_its_model(request, minidsp.bundle(request))
    from roomeq.export.equalizers import (
        minidsp_mixing,
    )  # loads the equalizer, as no other host does

    return with_its_model(request, minidsp_mixing.bundle(request))


def _peq(request: Request) -> Bundle:
    if request.model in BUILT_IN:
        return builtin.bundle(request, BUILT_IN[request.model])
    return peq.bundle(request)


@dataclass(frozen=True)
class Host:
    bundle: Callable[[Request], Bundle]
    mixes: bool = False  # whether `bundle` handles a filter with a `routing`
    counts_channels: bool = False  # whether it can be told how many the device has
    # If it can be tied to a device: from the one that was given, the one to use, and notes.
    device: Callable[[Filter, str | None], tuple[str | None, list[str]]] | None = None
    # How it knows a sound card's outputs, if it plays on one. Then the measured ones are used.
    card: Literal["positions", "numbers"] | None = None
    just_taps: bool = False  # for a convolver that the user sets up


HOSTS = {
    "camilladsp": Host(camilladsp.bundle, mixes=True, counts_channels=True, card="numbers"),
    "pipewire": Host(
        pipewire.bundle, mixes=True, counts_channels=True, device=pipewire_device, card="positions"
    ),
    "equalizer-apo": Host(apo.bundle, mixes=True, device=apo_device, card="positions"),
    "easyeffects": Host(easyeffects.bundle, mixes=True),
    "brutefir": Host(brutefir.bundle, mixes=True, counts_channels=True, card="numbers"),
    "roon": Host(plain.roon, mixes=True, card="positions"),
    "jriver": Host(convolver.jriver, mixes=True, counts_channels=True, card="positions"),
    "minidsp": Host(_minidsp, mixes=True),
    "peq": Host(_peq),
    "wav": Host(plain.wav, mixes=True, just_taps=True),
    "raw": Host(plain.raw, mixes=True, just_taps=True),
    "text": Host(plain.text, mixes=True, just_taps=True),
}


@dataclass(frozen=True)
class Exported:
    """The files written, the steps to install them, and remarks such as the error of a fit.

    The last file holds the steps and the remarks.
    """

    files: list[Path]
    steps: list[str]
    notes: list[str]


def export_filter(
    eq: Filter,
    host: str,
    folder: PathLike,
    *,
    rate: int | None = None,
    channels: int | None = None,
    bands: int = USUAL_BANDS,
    layout: str | None = None,
    device: str | None = None,
    model: str | None = None,
    force: bool = False,
) -> Exported:
    """Write what `host` needs into `folder`.

    On a sound card, speakers go to the outputs that they were measured on, or else by name. A
    `layout` such as "L=1,R=2,SW1=4" moves them. `channels` is how many the device has, for a mono
    filter or numbered outputs. `device` names the real output.
    `rate` is for hosts that run at one rate, and `bands` is for "peq". `model` names the hardware
    for "minidsp" or "peq", such as "ddrc-24" or "wiim"; with none, a miniDSP is taken to run at
    96 kHz and to have a FIR. A filter loaded from beside its JSON brings its boost limit to the
    parametric fits.
    """
    _, bundle = prepare_export(
        eq,
        host,
        folder,
        rate=rate,
        channels=channels,
        bands=bands,
        layout=layout,
        device=device,
        model=model,
    )
    return write_export(eq, bundle, folder, force=force)


def write_export(
    eq: Filter, bundle: Bundle, folder: PathLike, *, force: bool, worded: Callable[[str], str] = str
) -> Exported:
    """The bundle's files, and its steps as INSTALL.txt, which is `worded` for its reader."""
    steps = [f"{number}. {step}" for number, step in enumerate(bundle.steps, 1)]
    bundle.files["INSTALL.txt"] = worded("\n".join([*steps, *bundle.notes, ""]))
    left_over = _left_over(Path(folder), bundle, eq)
    with Outputs(force=force, inputs=eq.files) as outputs:
        for name, content in bundle.files.items():
            outputs.write(Path(folder, name), content)
    files = [Path(folder, name) for name in bundle.files]
    return Exported(files=files, steps=bundle.steps, notes=bundle.notes + left_over)


def _left_over(folder: Path, bundle: Bundle, eq: Filter) -> list[str]:
    """A note of what an earlier export may have left. It stays, since a player may be using it."""
    if not (folder / "INSTALL.txt").exists():
        return []
    kinds, own = {Path(name).suffix for name in bundle.files}, {f.resolve() for f in eq.files}
    names = sorted(
        path.name
        for path in folder.iterdir()
        if path.suffix in kinds and path.name not in bundle.files and path.resolve() not in own
    )
    shown = ", ".join(names[:4]) + " and more" * (len(names) > 4)
    note = f"{folder} also holds {shown}, not of this export; delete what an earlier one left"
    return [note] if names else []


def prepare_export(
    eq: Filter,
    host: str,
    folder: PathLike,
    *,
    rate: int | None = None,
    channels: int | None = None,
    bands: int = USUAL_BANDS,
    layout: str | None = None,
    device: str | None = None,
    model: str | None = None,
) -> tuple[Request, Bundle]:
    """What `export_filter` would write, and the request as it was settled."""
    require_kind("eq", eq, Filter, "load_filter")
    for kind in MODELS:
        require(
            not spelt_as(host, kind),
            f"{argument('host', host)}: is a model; export {argument('host', kind)} with"
            f" {argument('model', host)}",
        )
    require(
        host.lower() in HOSTS, f"{argument('host', host)}: no such host; use {', '.join(HOSTS)}"
    )
    require(not Path(folder).is_file(), f"{folder}: is a file; give `folder` a folder")
    require(
        channels is None or 1 <= channels <= 64,
        f"{argument('channels', channels)}: must be from 1 to 64",
    )
    if rate is not None:
        check_rate(rate, "`rate`")
    host, source = host.lower(), Path(eq.name)
    _check_device(host, device)
    model = model_named(host, model, rate)
    given, (layout, notes) = layout, _layout(eq, host, layout, channels)
    if tied := HOSTS[host].device:
        device, device_notes = tied(eq, device)
        notes += device_notes
    _check_channels(eq, host, channels, layout)
    request = Request(
        eq=eq,
        folder=Path(folder).resolve(),
        record=read_record(source, eq.taps),
        rate=rate,
        channels=channels,
        bands=bands,
        outputs=(),
        device=device,
        as_measured=counts_as_measured(eq, given, layout),
        model=model,
    )
    request = _numbered(request, layout)
    notes += _notes(request, host)
    if not HOSTS[host].counts_channels:  # there it can only ask for a mono filter on every channel
        request = replace(request, channels=2 if channels and request.serves_all else None)
    bundle = HOSTS[host].bundle(request)
    bundle.notes += notes + [f"warning: {hazard}" for hazard in _hazards(eq, request, host)]
    return request, bundle


def _card_of(eq: Filter, host: str) -> str | None:
    """The taps of a filter that mixes come with the outputs of their paths."""
    return "numbers" if eq.routing and HOSTS[host].just_taps else HOSTS[host].card


def _layout(
    eq: Filter, host: str, given: str | None, channels: int | None
) -> tuple[str | None, list[str]]:
    if host == "minidsp":
        return minidsp_layout(eq, given)
    if not (card := _card_of(eq, host)):
        return given, []
    layout = card_layout(eq, given, channels, by_position=card == "positions")
    if given or not layout:
        return layout, []
    notes = [f"the outputs are those that were measured, {layout}; `layout` changes them"]
    if card == "numbers" and host != "camilladsp":  # which has files for ALSA's order
        notes += eq.wiring.order_notes(eq.speakers)
    return layout, notes


def _hazards(eq: Filter, request: Request, host: str) -> list[str]:
    if card := _card_of(eq, host):
        with suppress(RoomeqError):  # PipeWire has positions that no card of known order has
            outputs = (stream_wiring if card == "numbers" else wiring_of)(request).outputs
            return eq.wiring.hazards(dict(zip(request.eq.outputs, outputs, strict=False)))
    return []


def _check_device(host: str, device: str | None) -> None:
    if device is None:
        return
    able = [name for name, other in HOSTS.items() if other.device]
    require(
        HOSTS[host].device,
        f"`device` is for {' and '.join(able)}; leave it out, and choose the output where"
        f" you install the {host} files",
    )
    require(
        device.strip() and device.isprintable(),
        "`device`: give the output's name, on one line",
    )


def _check_channels(eq: Filter, host: str, channels: int | None, layout: str | None) -> None:
    if eq.channels == 4 and not (eq.named or layout or HOSTS[host].just_taps):
        raise four_channels_unclear(eq)
    if eq.routing:
        require(
            HOSTS[host].mixes,
            f"{eq.name}: mixes channels, which {host} cannot do; give `host` one that can, such as"
            " camilladsp or pipewire, or design without `joint`",
        )
        require(
            channels is None or layout,
            f"{eq.name}: mixes channels, so leave `channels` out; `layout` places its outputs",
        )
    elif channels and not layout and HOSTS[host].counts_channels:
        eq.for_channels(channels, "`channels`")  # refuses to spread more than one


def _numbered(request: Request, layout: str | None) -> Request:
    """With the numbers of `layout`, or those that a filter that mixes was already wired to."""
    eq = request.eq
    if layout is None:
        reordered = all(map(role_of, eq.outputs)) and [*eq.outputs] != in_channel_order(eq.outputs)
        is_wired = eq.routing and (SILENT in eq.outputs or reordered)
        return replace(request, outputs=tuple(range(eq.channels))) if is_wired else request
    names = dict(zip(typeable(eq.outputs), eq.outputs, strict=True))
    wiring = {names.get(name, name): k for name, k in parse_speakers(layout).items()}
    sounding = [name for name in eq.outputs if name != SILENT]
    outputs = given_outputs(eq, wiring, sounding)
    require(
        request.channels is None or max(outputs) < request.channels,
        f"{argument('channels', request.channels)}: is too few for {argument('layout', layout)}",
    )
    if not eq.routing:
        return replace(request, outputs=tuple(outputs))
    numbers = dict(zip(sounding, outputs, strict=True))
    eq = replace(eq.wired(numbers), wiring=eq.wiring.moved_to(numbers))
    return replace(request, eq=eq, outputs=tuple(range(eq.channels)))


def _notes(request: Request, host: str) -> list[str]:
    eq, notes = request.eq, []
    if not eq.named and eq.channels > 2:
        notes.append(
            f"the filter names no speakers; in order, they are called {', '.join(eq.speakers)}"
        )
    if request.bands != USUAL_BANDS and host != "peq":
        notes.append(f"`bands` is for peq, and is not used for {host}")
    if request.channels and not HOSTS[host].counts_channels:
        spreads = request.serves_all and not replace(request, channels=None).serves_all
        if not spreads:
            notes.append(f"`channels` is not used for {host}")
    if eq.peak_gain_db > 0.1 and host != "peq":
        notes.append(
            f"the filter boosts by {eq.peak_gain_db:.1f} dB; lower the host's gain by as much"
        )
    return notes
