"""One device of Windows, which PortAudio lists under each host API."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from roomeq.core.wiring import WINDOWS_MIXER
from roomeq.devices.channels import DIRECT_SOUND, MME, WASAPI
from roomeq.devices.device import Device, Direction
from roomeq.devices.endpoints import stands_for


def reconciled(devices: Sequence[Device], defaults: Mapping[Direction, int]) -> list[Device]:
    """Each with what its twins tell of it. `defaults` has the numbers of WASAPI's."""
    mixed = [device for device in devices if device.host_api in WINDOWS_MIXER]
    real = [device for device in mixed if not _is_the_default(device, mixed)]
    found = {device.index: device for device in devices}
    for endpoint in (device for device in real if device.host_api == WASAPI):
        twins = _twins_of(endpoint, real)
        for twin in twins:
            found[twin.index] = replace(
                twin,
                uncut_name=endpoint.name,
                twin_of=None if twin is twins[0] else twins[0].index,
                # The others tell what the driver could do. Windows would mix the channels that
                # its speaker setup lacks into those that it has.
                outputs=min(twin.outputs, endpoint.outputs),
            )
    for alias in (device for device in mixed if device not in real):
        if default := found.get(defaults.get(_direction(alias), -1)):
            first = default.index if default.twin_of is None else default.twin_of
            found[alias.index] = replace(alias, twin_of=first, is_alias=True)
    return list(found.values())


def _twins_of(endpoint: Device, devices: Sequence[Device]) -> list[Device]:
    """With itself. A name that may mean two devices is taken for neither."""
    alike = [device for device in devices if _direction(device) == _direction(endpoint)]
    endpoints = [device for device in alike if device.host_api == WASAPI]

    def is_twin(device: Device) -> bool:
        meant = [other for other in endpoints if stands_for(device.name, other.name)]
        return meant == [endpoint]

    return [d for d in alike if d is endpoint or (d.host_api != WASAPI and is_twin(d))]


def _is_the_default(device: Device, devices: Sequence[Device]) -> bool:
    """MME's "Sound Mapper" and DirectSound's "Primary Sound Driver", in any language."""
    kind = device.host_api, _direction(device)
    if device is not next(d for d in devices if (d.host_api, _direction(d)) == kind):
        return False
    if device.host_api == MME:
        return device.name.endswith((" - Input", " - Output"))
    is_endpoint = any(d.host_api == WASAPI and d.name == device.name for d in devices)
    return device.host_api == DIRECT_SOUND and not is_endpoint


def _direction(device: Device) -> Direction:
    return "output" if device.outputs else "input"
