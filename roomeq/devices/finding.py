"""Finding audio devices: PortAudio's, and those of a desktop's sound server."""

import os
import re
from dataclasses import replace
from typing import Any

from roomeq.core.errors import RoomeqError, argument, require
from roomeq.devices import desktop, portaudio
from roomeq.devices.channels import KERNEL_STREAMING, WASAPI, output_names_of
from roomeq.devices.device import ARGUMENTS, Device, Direction
from roomeq.devices.plugins import PLUGINS, passage_to
from roomeq.devices.streams import Streams
from roomeq.devices.twins import reconciled

__all__ = [
    "Device",
    "Direction",
    "Streams",
    "all_devices",
    "default_device",
    "each_once",
    "find_again",
    "find_device",
    "recorded_as",
    "require_a_microphone",
    "share_a_clock",
]
_ALSA_ADDRESS = re.compile(r" \(hw:\d+,\d+\)$")  # which moves as cards come and go


def all_devices() -> list[Device]:
    """PortAudio's under their own numbers, and then the desktop's."""
    devices = portaudio.call(_listed)
    require(devices, "no audio device was found; plug one in, or start the sound server")
    return devices + _of_the_desktop(devices)


def _listed(sd: Any) -> list[Device]:
    hosts = sd.query_hostapis()
    devices = []
    for index, found in enumerate(sd.query_devices()):
        name, host_api = found["name"], hosts[found["hostapi"]]["name"]
        outputs = found["max_output_channels"]
        devices.append(
            Device(
                index=index,
                name=name,
                host_api=host_api,
                inputs=found["max_input_channels"],
                outputs=min(outputs, len(output_names_of(name, host_api, outputs)) or outputs),
                default_rate=round(found["default_samplerate"]),
            )
        )
    devices = [replace(device, namesakes=_namesakes(device, devices)) for device in devices]
    wasapi: dict[str, int] = next((host for host in hosts if host["name"] == WASAPI), {})
    return reconciled(devices, {way: wasapi.get(f"default_{way}_device", -1) for way in ARGUMENTS})


def _namesakes(device: Device, devices: list[Device]) -> tuple[Device, ...]:
    name = device.name, device.host_api
    return tuple(d for d in devices if (d.name, d.host_api) == name and d is not device)


def _of_the_desktop(known: list[Device]) -> list[Device]:
    plugins = {d.name for d in known if d.host_api == "ALSA" and d.name in PLUGINS}
    nodes = desktop.nodes() if plugins else []
    labels = [(node.description, node.is_sink) for node in nodes]
    devices: list[Device] = []
    for node in nodes:
        if passage := passage_to(node, plugins):
            unique = labels.count((node.description, node.is_sink)) == 1
            devices.append(
                Device(
                    index=len(known) + len(devices),
                    name=node.description if unique else node.name,
                    host_api=node.host_api,
                    inputs=0 if node.is_sink else len(node.positions),
                    outputs=len(node.positions) if node.is_sink else 0,
                    default_rate=node.rate,
                    node=node,
                    passage=passage,
                )
            )
    return devices


def default_device(devices: list[Device], direction: Direction) -> Device | None:
    index = portaudio.call(lambda sd: int(sd.default.device[direction]))
    able = [device for device in devices if device.channels(direction)]
    return next((_resolved(device, able) for device in able if device.index == index), None)


def _resolved(device: Device, devices: list[Device]) -> Device:
    """The device that Windows' "Sound Mapper", or ALSA's `default`, `pulse` or `pipewire`, stands
    for, if that is known. Those would move on to another if it were unplugged."""
    if device.is_alias:
        twins = [d for d in devices if device.twin_of in (d.index, d.twin_of) and not d.is_alias]
        return next((d for d in twins if d.host_api == device.host_api), twins[0])
    if device.host_api != "ALSA" or device.name not in ("default", *PLUGINS):
        return device
    if device.name != "pulse" and (target := os.environ.get("PIPEWIRE_NODE")):
        return next((d for d in devices if d.node and d.node.name == target), device)
    return next((d for d in devices if d.node and d.node.is_default), device)


def each_once(devices: list[Device], direction: Direction) -> dict[Device, list[Device]]:
    """The first entry for each device, and its other entries. WDM-KS is left out, if there is
    anything else: it lists the same cards again, under names that cannot be matched."""
    able = [device for device in devices if device.channels(direction)]
    usual = [device for device in able if device.host_api != KERNEL_STREAMING] or able
    numbered = {device.index: device for device in able}
    entries: dict[Device, list[Device]] = {}
    for device in usual:
        first = _resolved(device, able) if device.twin_of is None else numbered[device.twin_of]
        entries.setdefault(first, []).extend([device] * (device is not first))
    return dict(sorted(entries.items(), key=lambda entry: entry[0].index))


def find_device(wanted: str | None, direction: Direction, host_api: str | None = None) -> Device:
    """By number or by part of the name (with the host API's, if need be); None is the default.

    Of a device that several host APIs offer, `host_api`'s is preferred, and then the desktop's.
    """
    found = _matching(wanted, direction, host_api)
    if found is None:
        raise RoomeqError(
            f"no {direction} device is {'the default' if wanted is None else repr(wanted)};"
            f" give `{ARGUMENTS[direction]}` a number or a name from `roomeq devices`"
        )
    return found


def find_again(name: str, direction: Direction, host_api: str | None) -> Device | None:
    """The device that was recorded with this whole name and host API, and never one like it.

    None if it is absent, or cannot be told from its twin. With no `host_api` the name is the
    owner's, and is matched as `find_device` does.
    """
    if host_api is None:
        return _matching(name, direction, None)
    devices = [device for device in all_devices() if device.channels(direction)]
    matches = recorded_as(name, host_api, devices)
    return _resolved(matches[0], devices) if len(matches) == 1 else None


def recorded_as(name: str, host_api: str | None, devices: list[Device]) -> list[Device]:
    """Those of the `devices` that such a record may stand for."""
    if host_api is None:
        return _named(name.casefold(), devices)
    of_host = [device for device in devices if device.host_api == host_api]
    bare = _ALSA_ADDRESS.sub("", name)
    return [d for d in of_host if name in (d.name, d.node and d.node.name)] or [
        d for d in of_host if _ALSA_ADDRESS.sub("", d.name) == bare
    ]


def _matching(wanted: str | None, direction: Direction, host_api: str | None) -> Device | None:
    devices = [device for device in all_devices() if device.channels(direction)]
    if wanted is None:
        default = default_device(devices, direction)
        wanted_twin = default and (default.whole_name, host_api)
        twins = [d for d in devices if (d.whole_name, d.host_api) == wanted_twin]
        matches = twins[:1] or ([default] if default else [])
    elif wanted.strip().isdecimal():
        matches = [device for device in devices if device.index == int(wanted)]
    else:
        matches = _named(wanted.casefold(), devices)
        matches = [d for d in matches if d.host_api == host_api] or matches
        matches = [d for d in matches if d.node and not d.is_monitor] or matches
    if not matches:
        return None
    if len({device.host_api for device in matches}) < len(matches):
        listed = ", ".join(f"{device.index} ({device.whole_name})" for device in matches)
        raise RoomeqError(
            f"{argument(ARGUMENTS[direction], wanted)}: could be {listed}; give the number"
        )
    # Of one device under several host APIs, as on Windows, the default comes first.
    return _resolved(matches[0], devices)


def _named(wanted: str, devices: list[Device]) -> list[Device]:
    """Those with just this name, or else with all its words."""

    def names(device: Device) -> list[str]:
        other = device.node.name if device.node else device.whole_name
        return [device.name.casefold(), other.casefold()]

    return [d for d in devices if wanted in names(d)] or [
        d
        for d in devices
        if all(word in " ".join([*names(d), d.host_api.casefold()]) for word in wanted.split())
    ]


def share_a_clock(source: Device, sink: Device) -> bool:
    return source.index == sink.index or (
        source.host_api == sink.host_api and "JACK" in sink.host_api
    )


def require_a_microphone(default_input: Device) -> None:
    """With no microphone plugged in, a desktop makes an output's monitor its default input."""
    require(
        not default_input.is_monitor,
        f"the default input is {default_input.name}, which is no microphone; plug the microphone"
        " in, or choose it as `source`",
    )
