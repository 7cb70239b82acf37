"""roomeq devices"""

from typing import TYPE_CHECKING, Any

from roomeq.cli import options as o
from roomeq.cli.terminal import print_json

if TYPE_CHECKING:
    from roomeq.devices.finding import Device, Direction


def run(as_json: o.Json = False) -> None:
    """List the audio inputs and outputs."""
    from roomeq.core.layout import listed
    from roomeq.devices.finding import all_devices, default_device

    devices = all_devices()
    listing: dict[str, list[dict[str, Any]]] = {}
    directions: tuple[Direction, ...] = ("input", "output")
    for direction in directions:
        default = default_device(devices, direction)
        listing[f"{direction}s"] = [
            _facts(device, direction) | {"default": device == default}
            for device in devices
            if device.channels(direction)
        ]
    if as_json:
        return print_json(listing)
    for side, found in listing.items():
        print(f"{side.capitalize()} (* default):" + " none" * (not found))
        for device in found:
            rates = " ".join(f"{rate / 1000:g}" for rate in device["rates"])
            print(
                f" {'*' if device['default'] else ' '}{device['index']:3}  {device['name']} "
                f" [{device['host_api']}]"
                f"  {device[side]} channels, " + (f"{rates} kHz" if rates else "busy")
            )
            if device["channel_names"]:
                monitor = "; a monitor of an output, no microphone" * device["monitor"]
                print(f"{'':9}{listed(device['channel_names'])}{monitor}")


def _facts(device: "Device", direction: "Direction") -> dict[str, Any]:
    return {
        "index": device.index,
        "name": device.name,
        "host_api": device.host_api,
        "inputs": device.inputs,
        "outputs": device.outputs,
        "default_rate": device.default_rate,
        "rates": device.rates(direction),
        "channel_names": list(device.channel_names(direction)),
        "node": device.node.name if device.node else None,
        "monitor": device.is_monitor,
    }
