"""Installing in PipeWire, as a virtual output "roomeq" in front of the real one."""

import math
import shutil
from dataclasses import replace

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.core.wiring import DESKTOP_HOST_APIS, asking_for
from roomeq.devices import desktop
from roomeq.devices.desktop import OWN_SINK
from roomeq.devices.finding import recorded_as
from roomeq.devices.measured import as_device, on_node
from roomeq.devices.mixer import handover, volume
from roomeq.devices.mixer.installed import InstalledFilter, pipewire_place, read_record
from roomeq.devices.mixer.volume import OutputVolume
from roomeq.export.bundle import Request
from roomeq.export.hosts import prepare_export
from roomeq.export.pipewire_channels import channels_of, speakers_outputs
from roomeq.install import chain, files, quieting
from roomeq.install.choice import choice_notes, choose_output
from roomeq.install.files import FileChanges
from roomeq.install.plan import InstallPlan, InstallStatus, record_of, rise_db
from roomeq.install.quieting import LevelRise, UnsafeToUnmuteError, quietly

_CONFIG, _UNTIL_RESTART = "roomeq.conf", "roomeq-alone.conf"
_PROGRAMS = "pipewire", "pw-cli", "pw-link", "pactl"
_FULL_VOLUME_DB = -0.5
_ONLY_SUBS = (
    "warning: this filter is for subwoofers alone, so the computer will play through nothing else,"
    " and your main speakers will be silent; measure them too, or export it for the device that"
    " feeds the subwoofers"
)


def is_there() -> bool:
    server = desktop.pactl("info") if all(map(shutil.which, _PROGRAMS)) else ""
    return "PipeWire" in server


def status() -> InstallStatus | None:
    place = pipewire_place()
    installed = read_record(place.record)
    return InstallStatus(installed=installed, fault=_fault(installed)) if installed else None


def _fault(installed: InstalledFilter) -> str | None:
    if not is_there():
        return "PipeWire does not answer; start it"
    if not desktop.sink_fields(installed.output):
        return f"{installed.device} is not connected"
    if not (chain.exists() and chain.positions_reaching(installed.output)):
        return f"PipeWire does not play it on {installed.device}; install it again"
    if not pipewire_place().config.exists():
        return f"{pipewire_place().config} is gone, so it will not start again; install it again"
    if desktop.default_sink() != OWN_SINK:
        return f'another output is chosen; choose "{OWN_SINK}" in the sound settings'
    return None


def plan_install(eq: Filter, wanted: str | None, layout: str | None, force: bool) -> InstallPlan:
    _require_no_player()
    place = pipewire_place()
    old = read_record(place.record)
    sink, device, notes = _output(eq, wanted, old)
    eq = on_node(eq, sink)
    request, bundle = prepare_export(eq, "pipewire", place.folder, layout=layout, device=sink.name)
    speakers = _speakers_by_position(request)

    default = desktop.default_sink()
    earlier_default = default if default != OWN_SINK else old.earlier_default if old else ""
    new = replace(record_of(eq, "PipeWire", device, sink.name), earlier_default=earlier_default)
    config = bundle.files.pop(_CONFIG)
    changes = files.installing(place, new, old, config, bundle.files, config_is_ours=bool(old))

    own_volume = volume.read(OWN_SINK)
    shift_db = _shift_db(old, new, own_volume) if old else 0
    if eq.routing and eq.routing.has_only_subs:
        notes, shift_db = [_ONLY_SUBS, *notes], min(shift_db, 0)
    rises = []
    if old and old.output != sink.name:
        rises = [LevelRise(output=old.output, device=old.device, by_db=_bare_db(old, own_volume))]
    elif own_volume and not old:  # of an export that was set up by hand
        rises = [LevelRise(output=sink.name, device=device, by_db=math.inf)]
    rises = quieting.needed(rises, force)

    def carry_out() -> list[str]:
        with quietly([sink.name], rises, force) as told:
            undoing = FileChanges(contents={})
            try:
                _stop_chain(sink.name)
                undoing = changes.apply()
                _start_chain(new, speakers, own_volume, shift_db)
            except RoomeqError as error:
                _put_back(undoing, old, own_volume, default, error)
                raise
            if stuck := chain.take_over_programs(sink.name):
                told.append(f"{', '.join(stuck)}: still plays past the filter; start it again")
        chain.wait_until_saved()
        return told + _volume_notes(new)

    shifting = (
        f'{"Raise" if shift_db > 0 else "Lower"} the volume of "{OWN_SINK}" by {abs(shift_db):.0f}'
        " dB, so that music is about as loud as it was."
    )
    pairs = ", ".join(f"{name} on {position}" for position, name in speakers.items())
    return InstallPlan(
        changes=[
            *changes.told,
            f'Make "{OWN_SINK}" the default output. It plays on {device}: {pairs}.',
            *[shifting] * bool(shift_db),
            *(rise.told for rise in rises),
        ],
        notes=notes + bundle.notes,
        carry_out=carry_out,
    )


def plan_removal(old: InstalledFilter, force: bool) -> InstallPlan:
    _require_no_player()
    changes = files.removing(pipewire_place(), old, config_is_ours=True)
    default = desktop.default_sink()
    names = {node.name: node.description for node in desktop.nodes() if node.is_sink}
    # Where the programs that play through the filter go next.
    heir = default
    if default == OWN_SINK:
        heir = old.earlier_default if old.earlier_default in names else old.output
    outputs = {old.output: old.device}
    if heir in names and (default == OWN_SINK or desktop.programs_on(OWN_SINK)):
        outputs.setdefault(heir, names[heir])
    own_volume = volume.read(OWN_SINK)
    by_db = _bare_db(old, own_volume)
    rises = quieting.needed(
        [LevelRise(output=name, device=device, by_db=by_db) for name, device in outputs.items()],
        force,
    )

    def carry_out() -> list[str]:
        with quietly(outputs, rises, force) as told:
            try:
                _stop_chain(heir)
                changes.apply()
            except RoomeqError as error:
                _put_back(FileChanges(contents={}), old, own_volume, default, error)
                raise
        chain.wait_until_saved()
        return told

    moves = [f"Make {names[heir]} the default output."] if heir != default and heir in names else []
    return InstallPlan(
        changes=[*(rise.told for rise in rises), *moves, *changes.told],
        carry_out=carry_out,
    )


def _require_no_player() -> None:
    require(
        not desktop.sink_fields(handover.SINK),
        "another roomeq is playing the system's sound; stop that first",
    )


def _output(
    eq: Filter, wanted: str | None, old: InstalledFilter | None
) -> tuple[desktop.Node, str, list[str]]:
    """The real output, the name by which the owner knows it, and notes."""
    sinks = [as_device(node) for node in desktop.nodes() if node.is_sink and node.name != OWN_SINK]
    name, host_api = eq.wiring.device, eq.wiring.host_api
    is_of_a_desktop = name and host_api in (None, *DESKTOP_HOST_APIS)
    measured = recorded_as(name or "", host_api, sinks) if is_of_a_desktop else []
    playing = desktop.default_sink()
    if playing == OWN_SINK:
        playing = old.output if old else "".join((desktop.behind(OWN_SINK) or [])[:1])
    is_real = not desktop.behind(playing)
    default = next((d for d in sinks if d.node and d.node.name == playing and is_real), None)
    device = choose_output(eq, wanted, sinks, measured, default)
    assert device.node
    notes = choice_notes(eq, device, measured, wanted)
    if desktop.behind(device.node.name):
        notes.append(
            f"{device.name} is itself a filter or a virtual output, which stays in the way"
        )
    return device.node, device.name, notes


def _speakers_by_position(request: Request) -> dict[str, str]:
    channels = channels_of(request)
    if request.serves_all:
        return dict.fromkeys(channels.stream, request.eq.outputs[0])
    outputs = speakers_outputs(request, channels)
    return {channels.stream[output]: name for name, output in outputs.items()}


def _shift_db(old: InstalledFilter, new: InstalledFilter, own: OutputVolume | None) -> float:
    """For the volume of "roomeq", so that music stays as loud. It is never raised past 0 dB, nor
    for other speakers."""
    spare_db = -max(own.channels_db if own else (), default=0) if old.output == new.output else 0
    shift_db = min(-rise_db(old, new), max(spare_db, 0))
    return shift_db if abs(shift_db) > quieting.INAUDIBLE_DB else 0


def _bare_db(old: InstalledFilter, own: OutputVolume | None) -> float:
    """How much louder an output is without the filter, and without the volume of "roomeq"."""
    if own and own.muted:
        return math.inf
    return -(old.gain_db or 0) - min(own.channels_db if own else (), default=0)


def _stop_chain(heir: str) -> None:
    """The programs go to the `heir`, which is muted, and not to whatever output is left."""
    if chain.exists():
        chain.make_default(heir)
    require(
        chain.stop(pipewire_place().folder / _UNTIL_RESTART),
        f'PipeWire keeps the output "{OWN_SINK}"; restart PipeWire, and run this again',
    )


def _start_chain(
    installed: InstalledFilter,
    speakers: dict[str, str],
    own_volume: OutputVolume | None,
    shift_db: float = 0,
) -> None:
    """It gets the volume that its forerunner had, and not one that the desktop remembers."""
    require(
        chain.start(pipewire_place().folder / _UNTIL_RESTART, installed.output),
        "PipeWire did not start the filter, so nothing was changed; check that it is version"
        " 0.3.65 or later and that WirePlumber runs, and try again",
    )
    silent = [speakers[position] for position in chain.unlinked(speakers, installed.output)]
    started = volume.read(OWN_SINK)
    require(started, f'the output "{OWN_SINK}" went away, so nothing was changed; try again')
    require(
        not silent,
        f"{installed.device}: PipeWire gives {', '.join(silent)} no output there; give each"
        f" speaker's output, as in {asking_for(list(speakers.values()))}",
    )
    assert started
    levels_db = own_volume.channels_db if own_volume else ()
    if len(levels_db) != len(started.channels_db):
        levels_db = (min(levels_db, default=0.0),) * len(started.channels_db)
    levels_db = tuple(level_db + shift_db for level_db in levels_db)
    require(
        volume.set_levels(OWN_SINK, levels_db)
        and volume.mute(OWN_SINK, bool(own_volume and own_volume.muted))
        and chain.make_default(OWN_SINK),
        f'the desktop does not take "{OWN_SINK}" as its output; check that WirePlumber runs',
    )


def _put_back(
    undoing: FileChanges,
    old: InstalledFilter | None,
    own_volume: OutputVolume | None,
    default: str,
    cause: RoomeqError,
) -> None:
    """After a failure: the files, the earlier filter if it was running, and the default output."""
    try:
        chain.stop(pipewire_place().folder / _UNTIL_RESTART)
        undoing.apply()
        if own_volume:
            require(old, "it starts with PipeWire")
            assert old
            _start_chain(old, {}, own_volume)
            chain.take_over_programs(old.output)
    except RoomeqError as error:
        raise UnsafeToUnmuteError(
            f"{cause}. The earlier filter has stopped, so the output is muted; restart PipeWire"
            " before you unmute it"
        ) from error
    chain.make_default(default)


def _volume_notes(installed: InstalledFilter) -> list[str]:
    """The desktop's slider now moves "roomeq", and no longer shows the real output's volume."""
    found = volume.read(installed.output)
    if found and found.muted:
        return [f"{installed.device} is muted; unmute it in the sound settings"]
    level_db = max(found.channels_db if found else (), default=0)
    if level_db > _FULL_VOLUME_DB:
        return []
    return [
        f"the volume of {installed.device} is at {level_db:.0f} dB, and still counts; if the sound"
        " is too quiet, raise that in the sound settings"
    ]
