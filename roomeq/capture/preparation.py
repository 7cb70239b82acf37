"""From a folder's settings to what is played, and the devices that play and record it."""

from dataclasses import asdict, replace

from roomeq.capture.rig import Rig
from roomeq.capture.settings import MeasuringSetup
from roomeq.core.errors import require
from roomeq.core.filter import INSTALLED, Filter, fingerprint
from roomeq.core.speakers import parse_speakers
from roomeq.devices.finding import Device, find_device
from roomeq.measurement.stimulus import Plan, plan_for, sums_of
from roomeq.measurement.storage.folder import Folder
from roomeq.measurement.wiring import filter_for, output_names, swept_inputs, with_reference

_USUAL_RATE_HZ = 48_000
_ANOTHER_SEAT = "at another seat, or 30 cm or more from the others"


def planned(setup: MeasuringSetup, eq: Filter | None, *, must_refer: bool = False) -> Plan:
    """What is played, as far as that is known without a device.

    A reference that was only recorded is dropped once there is a main speaker, unless `must_refer`.
    """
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
    microphone = find_device(setup.input, "input", setup.input_host_api)
    output = find_device(setup.output, "output", setup.output_host_api)
    setup = _on_the_outputs_of(output, setup, eq)
    outputs = parse_speakers(setup.speakers) if setup.speakers else {}
    if eq and eq.routing:
        eq = eq.wired(outputs) if outputs else eq
    else:
        plan = replace(plan, channels=tuple(outputs.values()))
    if plan.reference and setup.reference:  # whose output may now be a sub's
        plan = with_reference(plan, setup.reference, eq)
    microphone.require_channels("input", setup.input_channel)
    output.require_channels("output", len(output_names(plan, eq)))
    plan = replace(plan, rate=output.choose_rate("output", rate, plan.rate))
    rig = Rig(
        source=microphone,
        sink=output,
        input_channel=setup.input_channel - 1,
        input_rate=microphone.choose_rate("input", None, plan.rate),
        eq=filter_for(eq, plan) if eq else None,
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


def _on_the_outputs_of(output: Device, setup: MeasuringSetup, eq: Filter | None) -> MeasuringSetup:
    """Speakers with no number go to the device's outputs of their names."""
    if not setup.speakers:
        return setup if eq and eq.routing else replace(setup, speakers="L,R")
    return replace(setup, speakers=output.numbered(setup.speakers))


def seat_name(number: int) -> str:
    return f"seat{number}"


def placement(number: int) -> str:
    where = "at the main seat" if number == 1 else _ANOTHER_SEAT
    return f"microphone at ear height {where}"


def require_the_same_filter(folder: Folder, through: str | None) -> None:
    require(
        not folder.takes or folder.setup.get("filter_sha256") == through,
        f"{folder.path}: was measured through another filter, or without one; use a new folder",
    )


def note_setup(
    folder: Folder, setup: MeasuringSetup, seats: int, rig: Rig, eq: Filter | None
) -> None:
    """Keep how the folder is measured, with the fingerprint of any filter that is in the way."""
    require(
        not (eq and rig.sink.is_own_filter),
        f"{rig.sink.name}: would filter the sound a second time; leave the filter out, or choose"
        " the real `sink`",
    )
    through = fingerprint(eq.taps) if eq else INSTALLED if rig.sink.is_own_filter else None
    require_the_same_filter(folder, through)
    folder.setup |= asdict(setup) | {"positions": seats, "filter_sha256": through}
    if not folder.takes:
        folder.setup["main_position"] = seat_name(1)
