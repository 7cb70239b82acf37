"""The output device that a filter's speakers were measured on."""

from dataclasses import replace

from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.layout import suits_any_device
from roomeq.core.wiring import DESKTOP_HOST_APIS
from roomeq.devices import desktop
from roomeq.devices.channels import in_wav_order, output_names_of
from roomeq.devices.device import Device
from roomeq.devices.finding import find_again, find_device, recorded_as


def output_for(eq: Filter, wanted: str | None) -> tuple[Device, list[str]]:
    """The device that is `wanted`, or else the measured one; and notes, if it is another.

    The default device stands in for an absent one only where that can harm no speaker.
    """
    name, host_api = eq.wiring.device, eq.wiring.host_api
    if wanted is not None or name is None:
        device = find_device(wanted, "output", host_api)
        return device, other_device_notes(eq, device)
    if measured := find_again(name, "output", host_api):
        return measured, []
    absent = f"was measured on {described(name, host_api)}, which is not connected"
    require(
        suits_any_device(eq),
        f"{eq.name}: {absent}; connect it, or choose the device that the speakers are on now with"
        " `sink`",
    )
    device = find_device(None, "output")
    return device, [f"{eq.name} {absent}; it plays on the default, {device.name}"]


def other_device_notes(eq: Filter, device: Device) -> list[str]:
    name, host_api = eq.wiring.device, eq.wiring.host_api
    if name is None or recorded_as(name, host_api, [device]):
        return []
    return [
        f"{eq.name} was measured on {described(name, host_api)}, and plays on"
        f" {described(device.name, device.host_api)}"
        + "; check that each speaker is on its output there"
        * (not suits_any_device(eq))
    ]


def described(name: str, host_api: str | None) -> str:
    return f"{name} ({host_api})" if host_api else name


def located(eq: Filter) -> Filter:
    """For an export: with the measured device's node and positions, if this desktop has it.

    It needs no PortAudio, and opens no device.
    """
    wiring = eq.wiring
    if wiring.device is None:
        return eq
    if wiring.host_api in (None, *DESKTOP_HOST_APIS):
        sinks = [as_device(node) for node in desktop.nodes() if node.is_sink]
        found = recorded_as(wiring.device, wiring.host_api, sinks)
        if len(found) == 1 and (node := found[0].node):
            wiring = replace(on_node(eq, node).wiring, host_api=node.host_api)
    else:
        names = output_names_of(wiring.device or "", wiring.host_api or "", 0)  # no count is stored
        wiring = replace(wiring, positions=in_wav_order(names))
    return replace(eq, wiring=wiring).made_by(eq.maker)


def located_on(eq: Filter, sink: str) -> tuple[Filter, list[str]]:
    """For an export that is tied to this sink: with its positions, if this desktop has it. And
    notes, if the speakers were measured on another."""
    found = located(eq)
    node = next((node for node in desktop.nodes() if node.is_sink and node.name == sink), None)
    if node is None or found.wiring.node == sink:
        return found, []
    return on_node(eq, node), other_device_notes(eq, as_device(node))


def on_node(eq: Filter, node: desktop.Node) -> Filter:
    """With its outputs numbered as this sink's are."""
    wiring = replace(eq.wiring, node=node.name, positions=node.channel_names)
    return replace(eq, wiring=wiring).made_by(eq.maker)


def as_device(node: desktop.Node) -> Device:
    return Device(0, node.description, node.host_api, 0, len(node.positions), node.rate, node)
