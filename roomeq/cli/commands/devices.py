"""roomeq devices"""

from typing import TYPE_CHECKING, Any

from roomeq.cli import options as o
from roomeq.cli.terminal import print_json

if TYPE_CHECKING:
    from roomeq.devices.finding import Device, Direction


def run(as_json: o.Json = False) -> None:
    """List the audio inputs and outputs."""
    from roomeq.devices.finding import all_devices, default_device

    devices = all_devices()
    directions: tuple[Direction, ...] = ("input", "output")
    listing: dict[str, list[dict[str, Any]]] = {}
    for direction in directions:
        default = default_device(devices, direction)
        able = [device for device in devices if device.channels(direction)]
        if as_json:
            listing[f"{direction}s"] = [
                _facts(device, direction) | {"default": device == default} for device in able
            ]
        else:
            _show(able, direction, default)
    if as_json:
        print_json(listing)


def _show(devices: list["Device"], direction: "Direction", default: "Device | None") -> None:
    from roomeq.core.layout import listed
    from roomeq.devices.finding import each_once

    entries = each_once(devices, direction)
    print(f"{direction.capitalize()}s (* default):" + " none" * (not entries))
    for device, others in entries.items():
        rates = " ".join(f"{rate / 1000:g}" for rate in device.rates(direction))
        print(
            f" {'*' if default in (device, *others) else ' '}{device.index:3}  {device.whole_name} "
            f" [{device.host_api}]"
            f"  {device.channels(direction)} channels, " + (f"{rates} kHz" if rates else "busy")
        )
        if names := device.channel_names(direction):
            monitor = "; a monitor of an output, no microphone" * device.is_monitor
            print(f"{'':9}{listed(names)}{monitor}")
        twins = [twin for twin in others if twin.twin_of is not None and not twin.is_alias]
        if twins:
            print(f"{'':9}also {', '.join(_twin(twin, device, direction) for twin in twins)}")
    if hidden := len(devices) - len(entries) - sum(map(len, entries.values())):
        print(f"      and {hidden} of WDM-KS, for the same cards; --json lists those")


def _twin(twin: "Device", first: "Device", direction: "Direction") -> str:
    count = twin.channels(direction)
    differs = f" with {count} channels" * (count != first.channels(direction))
    return f"{twin.index} on {twin.host_api.removeprefix('Windows ')}{differs}"


def _facts(device: "Device", direction: "Direction") -> dict[str, Any]:
    return {
        "index": device.index,
        "name": device.name,
        "whole_name": device.whole_name,
        "host_api": device.host_api,
        "inputs": device.inputs,
        "outputs": device.outputs,
        "default_rate": device.default_rate,
        "rates": device.rates(direction),
        "channel_names": list(device.channel_names(direction)),
        "node": device.node.name if device.node else None,
        "monitor": device.is_monitor,
    }
