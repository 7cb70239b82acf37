"""From a folder's settings to what is played, and the devices that play and record it."""

from dataclasses import asdict, replace

from roomeq.capture.rig import Rig
from roomeq.capture.settings import USUAL_SEATS, MeasuringSetup
from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import INSTALLED, Filter, fingerprint
from roomeq.core.layout import placed, settled_layout
from roomeq.core.speakers import parse_speakers, role_of
from roomeq.core.wiring import Wiring, as_layout
from roomeq.devices.device import ARGUMENTS
from roomeq.devices.finding import Device, Direction, find_again, find_device, require_a_microphone
from roomeq.devices.measured import described, other_device_notes, output_for
from roomeq.devices.mixer.installed import installed_before
from roomeq.equalizer.joint.problem import SEATS_PER_SPEAKER
from roomeq.measurement.stimulus import Plan, plan_for, sums_of
from roomeq.measurement.storage.folder import Folder
from roomeq.measurement.storage.ownership import described_seat, measured_names
from roomeq.measurement.wiring import filter_for, output_names, swept_inputs, with_reference

_USUAL_RATE_HZ = 48_000
_ANOTHER_SEAT = "at another seat, or 30 cm or more from the others"


def planned(setup: MeasuringSetup, eq: Filter | None, *, must_refer: bool = False) -> Plan:
    """What is played, as far as that is known without a device.

    A reference that was only recorded is dropped once there is a main speaker, unless `must_refer`.
    """
    setup = _as_wired(setup, eq)
    swept = setup.speakers or "L,R", setup.bass_only
    if eq and eq.routing:
        eq = eq.wired(parse_speakers(setup.speakers)) if setup.speakers else eq
        swept = swept_inputs(eq, setup.bass_only, with_sum=setup.sum)
    rate, seconds = setup.rate or _USUAL_RATE_HZ, setup.length_s
    plan = plan_for(*swept, rate, seconds, setup.decay_s, setup.level_dbfs, with_sum=setup.sum)
    if setup.moving:
        plan = replace(plan, sums=sums_of(list(plan.speakers), plan.bass_only))
    if setup.reference and (must_refer or all(plan.bass_only)):
        plan = with_reference(plan, setup.reference, eq)
    return plan


def connected(
    setup: MeasuringSetup, plan: Plan, eq: Filter | None, rate: int | None = None
) -> tuple[Rig, Plan, MeasuringSetup]:
    """The devices, the plan on their outputs, and all that was decided. `rate` is demanded."""
    microphone = _device(setup.input, "input", setup.input_host_api)
    if setup.input is None:
        require_a_microphone(microphone)
    output, notes = _output(setup, eq)
    setup = _as_wired(setup, eq)
    setup = _on_the_outputs_of(output, setup, eq)
    outputs = parse_speakers(setup.speakers) if setup.speakers else {}
    if eq and eq.routing:
        eq = eq.wired(outputs) if outputs else eq
    else:
        plan = replace(plan, channels=tuple(outputs.values()))
    if plan.reference and setup.reference:  # whose output may now be a sub's
        plan = with_reference(plan, setup.reference, eq)
    microphone.require_channels("input", setup.input_channel)
    if eq:
        sounding = placed(output_names(plan, eq))
        eq.wiring.require_outputs(sounding, output.name, output.outputs)
        notes += eq.wiring.hazards(sounding)
    output.require_channels("output", len(output_names(plan, eq)))
    plan = replace(plan, rate=output.choose_rate("output", rate, plan.rate))
    rig = Rig(
        source=microphone,
        sink=output,
        input_channel=setup.input_channel - 1,
        input_rate=microphone.choose_rate("input", None, plan.rate),
        eq=filter_for(eq, plan) if eq else None,
        notes=tuple(notes),
    )
    decided = replace(
        setup,
        input=microphone.name,
        output=output.name,
        input_host_api=microphone.host_api,
        output_host_api=output.host_api,
        rate=plan.rate,
        seconds=plan.seconds,
    )
    return rig, plan, decided


def _device(name: str | None, direction: Direction, host_api: str | None) -> Device:
    """One with a host API was recorded by roomeq, and no other may take its place."""
    if name is None or host_api is None:
        return find_device(name, direction, host_api)
    if found := find_again(name, direction, host_api):
        return found
    raise RoomeqError(
        f"{described(name, host_api)}: is the {direction} device of these measurements, and is not"
        f" connected; connect it, or choose another from `roomeq devices` with"
        f" `{ARGUMENTS[direction]}`"
    )


def _output(setup: MeasuringSetup, eq: Filter | None) -> tuple[Device, list[str]]:
    if eq and not (setup.output and setup.output_host_api):
        return output_for(eq, setup.output)
    output = _device(setup.output, "output", setup.output_host_api)
    return output, other_device_notes(eq, output) if eq else []


def _as_wired(setup: MeasuringSetup, eq: Filter | None) -> MeasuringSetup:
    """With what it leaves open taken from the filter: its speakers, their outputs, which of them
    get the bass sweep, and the main speaker that times subwoofers alone."""
    if eq is None:
        return setup
    wiring = eq.wiring
    if eq.routing:  # every speaker sounds
        layout = settled_layout(eq, eq.outputs, setup.speakers)
    elif setup.speakers:  # which chooses those to sweep
        layout = wiring.layout((), setup.speakers)
    else:
        layout = as_layout(wiring.measured(eq.speakers)) or None
    if layout is None or wiring == Wiring():
        return setup
    swept = parse_speakers(layout)
    setup = replace(setup, speakers=layout)
    if not eq.routing:
        wiring.require_subs_placed(list(swept), layout, eq.name)
        subs = [name for name in swept if wiring.is_sub(name) and role_of(name) != "LFE"]
        names = dict.fromkeys([*filter(None, setup.bass_only.split(",")), *subs])
        setup = replace(setup, bass_only=",".join(names))
    free = [{name: k} for name, k in wiring.mains.items() if k not in swept.values()]
    if free and all(map(wiring.is_sub, swept)) and not (setup.reference or setup.moving):
        setup = replace(setup, reference=as_layout(free[0]))
    return setup


def wiring_in(folder: Folder) -> Wiring:
    """As its room file has it, before the next take."""
    told = folder.description
    subs = tuple(name for name, speaker in told.speakers.items() if speaker.sub)
    return Wiring(outputs=tuple(told.outputs.items()), subs=subs)


def hazards_in(folder: Folder, plan: Plan) -> list[str]:
    """Each subwoofer that the plan sweeps on an output where the folder has a main speaker."""
    swept = zip(plan.speakers, plan.channels, plan.bass_only, strict=True)
    subs = {name: output for name, output, bass_only in swept if bass_only}
    wiring = wiring_in(folder)
    by_flags = replace(wiring, subs=(*wiring.subs, *subs)).hazards(subs)
    as_told = all(output in dict(wiring.outputs).values() for output in subs.values())
    return by_flags or (folder.rewiring_hazards(folder.description) if as_told else [])


def as_measured(folder: Folder, layout: str | None) -> str | None:
    """From the room file's names of the speakers to those of their subfolders."""
    layout = wiring_in(folder).layout((), layout)
    names = measured_names(folder.description, folder.path)
    if not layout:
        return None
    items = [item.replace(":", "=").partition("=") for item in layout.split(",")]
    return ",".join(names.get(name.strip(), name) + sign + number for name, sign, number in items)


def _on_the_outputs_of(output: Device, setup: MeasuringSetup, eq: Filter | None) -> MeasuringSetup:
    """Speakers with no number go to the device's outputs of their names."""
    if not setup.speakers:
        return setup if eq and eq.routing else replace(setup, speakers="L,R")
    return replace(setup, speakers=output.numbered(setup.speakers))


def seats_needed(setup: MeasuringSetup) -> int:
    """With subwoofers, as many as a joint design wants: each input has them all, and a main."""
    if setup.moving:
        return 1
    bass_only = planned(setup, None).bass_only
    steered = sum(bass_only) + (not all(bass_only))
    return SEATS_PER_SPEAKER * steered if steered > 1 else USUAL_SEATS


def seat_name(number: int) -> str:
    return f"seat{number}"


def seat_called(folder: Folder, number: int) -> str:
    """As the owner may have renamed it in the room file."""
    return described_seat(folder.description, seat_name(number))


def placement(folder: Folder, number: int) -> str:
    name = seat_called(folder, number)
    is_renamed = name != seat_name(number)
    if name == (folder.description.main_seat or seat_called(folder, 1)):
        return "microphone at ear height at the main seat" + f", {name}" * is_renamed
    is_known = is_renamed or folder.takes_at(name)
    return f"microphone at ear height {f'at {name}' if is_known else _ANOTHER_SEAT}"


def require_the_same_filter(folder: Folder, through: str | None) -> None:
    require(
        not folder.takes or folder.setup.get("filter_sha256") == through,
        f"{folder.path}: was measured through another filter, or without one; use a new folder",
    )


def note_setup(
    folder: Folder, setup: MeasuringSetup, seats: int, rig: Rig, eq: Filter | None
) -> None:
    """Keep how the folder is measured, with the fingerprint of any filter that is in the way."""
    installed = installed_before(rig.sink)
    if eq and installed:
        around = "choose the real `sink`" if installed.can_be_passed else "remove the installed one"
        raise RoomeqError(
            f"{rig.sink.name}: would filter the sound a second time; leave the filter out, or"
            f" {around}"
        )
    through = fingerprint(eq.taps) if eq else None
    if installed:
        through = installed.sha256 or INSTALLED
    require_the_same_filter(folder, through)
    folder.setup |= asdict(setup) | {"positions": seats, "filter_sha256": through}
    if not folder.takes:
        folder.setup["main_position"] = seat_name(1)
