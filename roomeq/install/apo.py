"""Installing in Equalizer APO, which reads its files again whenever one of them changes."""

import time
from contextlib import suppress
from dataclasses import replace

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.core.wiring import WINDOWS_MIXER
from roomeq.devices import endpoints
from roomeq.devices.channels import WASAPI
from roomeq.devices.device import Device
from roomeq.devices.endpoints import Endpoint
from roomeq.devices.finding import all_devices, default_device, recorded_as
from roomeq.devices.mixer.installed import (
    InstalledFilter,
    Place,
    apo_includes_it,
    apo_place,
    read_record,
)
from roomeq.export.card import wiring_of
from roomeq.export.hosts import prepare_export
from roomeq.install import files, quieting
from roomeq.install.apo_config import config_text, gain_range_db, is_roomeqs
from roomeq.install.choice import choice_notes, choose_output
from roomeq.install.files import FileChanges
from roomeq.install.plan import InstallPlan, InstallStatus, record_of, rise_db
from roomeq.install.quieting import LevelRise, quietly

_RELOADS_S = 1.0


def is_there() -> bool:
    return apo_place() is not None


def status() -> InstallStatus | None:
    place = apo_place()
    if not (place and (installed := read_record(place.record))):
        return None
    return InstallStatus(installed=installed, fault=_fault(place, installed))


def _fault(place: Place, installed: InstalledFilter) -> str | None:
    if not apo_includes_it(place):
        return f"{place.config} no longer includes it; install it again"
    if not (endpoint := _endpoint(installed.output)):
        return f"{installed.device} is not connected"
    if endpoint.guid.encode() not in place.config.read_bytes():
        return f"Windows takes {installed.device} for a new device; install it again"
    return _why_apo_is_off(endpoint)


def _why_apo_is_off(endpoint: Endpoint) -> str | None:
    if not endpoint.has_apo:
        return (
            f"Equalizer APO is not on {endpoint.name}; tick that in its Device Selector (or"
            " Configurator), and restart Windows"
        )
    if not endpoint.has_enhancements:
        return f"audio enhancements are off for {endpoint.name}; turn them on in the sound settings"
    return None


def plan_install(eq: Filter, wanted: str | None, layout: str | None, force: bool) -> InstallPlan:
    place = apo_place()
    assert place
    old = read_record(place.record)
    require(
        old or not is_roomeqs(place),
        f"{place.config}: is roomeq's, but {place.record} is gone; turn the volume down, put"
        f" {place.earlier_config.name} in its place, and run this again",
    )
    device, endpoint, notes = _output(eq, wanted)
    # config.txt chooses the device, so the filter's own file need not.
    eq = replace(eq, wiring=replace(eq.wiring, device=None)).made_by(eq.maker)
    request, bundle = prepare_export(eq, "equalizer-apo", place.folder, layout=layout)
    channels = 1 if request.serves_all else max(wiring_of(request).outputs) + 1
    require(
        channels <= device.outputs,
        f"{device.name}: has {device.outputs} channels, and the filter needs {channels}; give it"
        " more under Configure Speakers in Windows' sound settings",
    )
    new = record_of(eq, "Equalizer APO", device.name, endpoint.name)
    config = config_text(endpoint.guid, place.earlier_config)
    is_ours = is_roomeqs(place)
    changes = files.installing(place, new, old, config, bundle.files, config_is_ours=is_ours)
    rises = quieting.needed(_rises(place, old if is_ours else None, new), force)
    return InstallPlan(
        changes=[
            *changes.told,
            f"Play {device.name} through this filter alone. Other devices keep their settings.",
            *(rise.told for rise in rises),
        ],
        notes=notes + bundle.notes,
        carry_out=lambda: _swap(changes, endpoint.name, rises, force),
    )


def plan_removal(old: InstalledFilter, force: bool) -> InstallPlan:
    place = apo_place()
    assert place
    is_ours = is_roomeqs(place)
    changes = files.removing(place, old, config_is_ours=is_ours)
    rises = quieting.needed(_rise_without(place, old) if is_ours else [], force)
    return InstallPlan(
        changes=[*(rise.told for rise in rises), *changes.told],
        carry_out=lambda: _swap(changes, old.output, rises, force),
    )


def _swap(changes: FileChanges, output: str, rises: list[LevelRise], force: bool) -> list[str]:
    """While a file is missing, Equalizer APO plays unfiltered."""
    with quietly([output], rises, force) as told:
        changes.apply()
        time.sleep(_RELOADS_S)
    return told


def _rises(place: Place, old: InstalledFilter | None, new: InstalledFilter) -> list[LevelRise]:
    """What gets louder when the new filter takes over."""
    if old and old.output == new.output:
        return _where_apo_runs(new, rise_db(old, new))
    least_db, _ = gain_range_db(place.earlier_config if old else place.config)
    left = _rise_without(place, old) if old else []
    return left + _where_apo_runs(new, (new.loudness_db or 0) - least_db)


def _rise_without(place: Place, old: InstalledFilter) -> list[LevelRise]:
    _, most_db = gain_range_db(place.earlier_config)
    return _where_apo_runs(old, max(most_db, 0) - (old.gain_db or 0))


def _where_apo_runs(installed: InstalledFilter, by_db: float) -> list[LevelRise]:
    endpoint = _endpoint(installed.output)
    if endpoint and not endpoint.runs_apo:
        return []
    return [LevelRise(output=installed.output, device=installed.device, by_db=by_db)]


def _endpoint(name: str) -> Endpoint | None:
    return next((found for found in endpoints.outputs() if found.name == name), None)


def _output(eq: Filter, wanted: str | None) -> tuple[Device, Endpoint, list[str]]:
    devices: list[Device] = []
    with suppress(RoomeqError):  # there are none
        devices = all_devices()
    # WASAPI has whole names, and each device's real channels.
    outputs = [device for device in devices if device.host_api == WASAPI and device.outputs]

    def twins(name: str) -> list[Device]:
        return [output for output in outputs if endpoints.stands_for(name, output.name)]

    name, host_api = eq.wiring.device, eq.wiring.host_api
    measured = twins(name) if name and host_api in WINDOWS_MIXER else []
    if name and host_api is None:
        measured = recorded_as(name, None, outputs)
    playing = default_device(devices, "output") if devices else None
    defaults = twins(playing.whole_name) if playing else []
    device = choose_output(
        eq, wanted, outputs, measured, defaults[0] if len(defaults) == 1 else None
    )
    endpoint = _endpoint(device.name)
    require(endpoint, f"{device.name}: is not among Windows' outputs; restart Windows")
    assert endpoint
    return device, endpoint, choice_notes(eq, device, measured, wanted)
