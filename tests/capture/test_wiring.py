"""Measuring through a filter, on the outputs and the device that it was measured on."""

from dataclasses import replace

import pytest
from mixing import SUBS_ALONE, mixing_filter
from support import RATE
from wired import MEASURED, plain, two_one, wiring

from roomeq import RoomeqError
from roomeq.capture.preparation import connected, planned
from roomeq.capture.settings import MeasuringSetup
from roomeq.core.wiring import Wiring
from roomeq.devices.finding import Device
from roomeq.measurement.wiring import output_names

LAPTOP, DAC = Device(0, "Laptop", "Some API", 1, 2, RATE), Device(1, "DAC", "Some API", 0, 6, RATE)
ON_THE_DAC = {"device": "DAC", "host_api": "Some API"}


@pytest.fixture(autouse=True)
def devices(monkeypatch):
    monkeypatch.setattr("roomeq.devices.finding.all_devices", lambda: [LAPTOP, DAC])
    monkeypatch.setattr("roomeq.devices.finding.default_device", lambda *_: LAPTOP)
    monkeypatch.setattr(Device, "supports", lambda *_: True)


def prepared(eq, **given):
    setup = MeasuringSetup(**given)
    return connected(setup, planned(setup, eq), eq)


@pytest.mark.parametrize(
    ("eq", "speakers", "outputs", "bass_only"),
    [
        (two_one(**ON_THE_DAC), None, "L,R,,,SW1", (False, False)),
        (two_one(**ON_THE_DAC), "SW1=4", "L,R,,SW1", (False, False)),
        (plain(**ON_THE_DAC), None, "L,R,,,SW1", (False, False, True)),
        (plain(**ON_THE_DAC), "L,SW1", "L,,,,SW1", (False, True)),
        (plain("L=3,SL=6", subs=("SL",), **ON_THE_DAC), None, ",,L,,,SL", (False, True)),
    ],
)
def test_the_filter_brings_its_speakers_and_its_device(eq, speakers, outputs, bass_only):
    rig, plan, decided = prepared(eq, speakers=speakers)
    assert (",".join(output_names(plan, rig.eq)), plan.bass_only) == (outputs, bass_only)
    assert (rig.sink, rig.notes, decided.output) == (DAC, (), "DAC")


def test_a_filter_with_no_wiring_is_measured_on_left_and_right():
    rig, plan, _ = prepared(replace(plain(), wiring=Wiring()))
    assert (rig.sink, plan.speakers) == (LAPTOP, ("L", "R"))


def test_subs_alone_are_timed_by_the_main_that_timed_them_before():
    measured = wiring("SW1=3,SW2=4,SW3=6,R=2", SUBS_ALONE.subs, **ON_THE_DAC)
    rig, plan, _ = prepared(replace(mixing_filter(SUBS_ALONE, 8), wiring=measured))
    assert output_names(plan, rig.eq) == ["", "R", "SW1", "SW2", "", "SW3"]


def test_a_sub_on_a_mains_output_and_another_device_are_noted():
    rig, _, _ = prepared(two_one(device="Gone"), speakers="L=3,SW1=1", output="dac")
    assert "measured on Gone" in rig.notes[0] and "where L was measured" in rig.notes[1]


@pytest.mark.parametrize(
    ("eq", "given", "cause"),
    [
        (two_one(device="DA", host_api="Some API"), {}, "DA .*, which is not connected"),
        (two_one(**ON_THE_DAC), {"output": "laptop"}, "2 outputs, but SW1 was measured on"),
        (None, {"output": "DA", "output_host_api": "Some API"}, "DA .* is not connected"),
    ],
)
def test_a_device_that_is_absent_or_too_small_is_refused(eq, given, cause):
    with pytest.raises(RoomeqError, match=cause):
        prepared(eq, **given)


def test_a_typed_device_is_not_held_to_the_recorded_host_api():
    earlier = MeasuringSetup(speakers=MEASURED, output="Gone", output_host_api="Another API")
    setup = earlier.but(output="da")
    assert connected(setup, planned(setup, None), None)[0].sink == DAC
