"""Which output a filter is installed on. No other stands in for the measured one."""

from collections.abc import Sequence

from roomeq.core.errors import argument, require
from roomeq.core.filter import Filter
from roomeq.core.layout import suits_any_device
from roomeq.devices.device import Device
from roomeq.devices.finding import recorded_as
from roomeq.devices.measured import described


def choose_output(
    eq: Filter,
    wanted: str | None,
    outputs: Sequence[Device],
    measured: Sequence[Device],
    default: Device | None,
) -> Device:
    """The one that is `wanted`; else the one of those that may be the `measured`; else, for a
    filter that names no device, the `default`."""
    require(outputs, "this computer has no sound output; connect one")
    choose = f"give `device` one of: {', '.join(output.name for output in outputs)}"
    if wanted is not None:
        found = recorded_as(wanted, None, list(outputs)) if wanted.strip() else []
        why = "fits several outputs" if found else "is no output's name"
        require(len(found) == 1, f"{argument('device', wanted)}: {why}; {choose}")
        return found[0]
    if name := eq.wiring.device:
        why = "could be several outputs" if measured else "is not among this computer's outputs"
        require(
            len(measured) == 1,
            f"{eq.name}: was measured on {described(name, eq.wiring.host_api)}, which {why};"
            f" connect it, or {choose}",
        )
        return measured[0]
    require(default, f"{eq.name}: names no device, and the default is no real output; {choose}")
    assert default
    return default


def choice_notes(
    eq: Filter, device: Device, measured: Sequence[Device], wanted: str | None
) -> list[str]:
    if device in measured:
        return []
    check = "; check that each speaker is on its output there" * (not suits_any_device(eq))
    if eq.wiring.device:
        there = described(eq.wiring.device, eq.wiring.host_api)
        here = described(device.name, device.host_api)
        return [f"{eq.name} was measured on {there}, and goes on {here}{check}"]
    if wanted is not None:
        return [f"{eq.name} names no device{check}"] * bool(check)
    return [f"{eq.name} names no device, so it goes on the default, {device.name}{check}"]
