"""The verdict on a measurement through the filter. What is heard is added up by scipy."""

from dataclasses import replace

import numpy as np
import pytest
from remeasured import through
from scipy import signal
from subs import LAYOUTS, room_of

import roomeq
from roomeq.core.filter import fingerprint
from roomeq.measurement.simulation import SEATS_M, simulate
from roomeq.measurement.storage.folder import RECORD
from roomeq.report.verdict.check import check_of
from roomeq.workflow.verification import verify_with_record

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=["2.0", "2.1"])
def system(request, tmp_path_factory):
    truth = room_of(tmp_path_factory.mktemp("room"), request.param)
    room = roomeq.load_measurements(truth)
    return request.param, truth, roomeq.design(room, roomeq.Settings(joint=bool(room.subs)))


def checked(designed, truth, folder, played=None, **faults):
    """At the main seat, with the filter that was `played` in place of the designed one."""
    eq = designed.filter
    through(played or eq, truth, folder, seats=1, **faults)
    record = (folder / RECORD).read_text()
    (folder / RECORD).write_text(record.replace(*(fingerprint(f.taps) for f in (played or eq, eq))))
    room, before = roomeq.load_measurements(folder), designed.evaluation.room
    verified = verify_with_record(eq, room, designed.settings, before, designed.summary())
    return check_of(verified.evaluation)


@pytest.mark.parametrize(("off_m", "cause"), [(0, ""), (0.05, ""), (0.7, "somewhere else")])
def test_a_microphone_may_be_a_little_off(system, tmp_path, off_m, cause):
    layout, _, designed = system
    simulate(tmp_path / "truth", LAYOUTS[layout], [np.add(SEATS_M[0], (off_m, -off_m, 0))])
    check = checked(designed, tmp_path / "truth", tmp_path / "check")
    assert check.is_as_predicted == (not cause) and cause in check.cause


@pytest.mark.parametrize(("times", "cause"), [(0, "without the filter"), (2, "heard twice")])
def test_a_filter_that_is_not_heard_just_once(system, tmp_path, times, cause):
    _, truth, designed = system
    eq, taps = designed.filter, np.zeros_like(designed.filter.taps)
    own = {source: k for k, (source, sink) in enumerate(eq.paths) if source == sink}
    for k, (source, _) in enumerate(eq.paths):
        if times and k in own.values():
            taps[:, k] = signal.fftconvolve(eq.taps[:, k], eq.taps[:, own[source]])[: len(taps)]
        elif k in own.values():
            taps[0, k] = 1
    check = checked(designed, truth, tmp_path, replace(eq, taps=taps))
    assert cause in check.cause


def test_a_turned_knob_is_named_with_the_way_back(system, tmp_path):
    layout, truth, designed = system
    name = "SW" if layout == "2.1" else "R"
    check = checked(designed, truth, tmp_path, speakers_db={name: 6})
    assert f"{name} plays 6.0 dB louder" in check.cause or "L plays 6.0 dB quieter" in check.cause
    assert "by 6 dB" in check.remedy


@pytest.mark.parametrize("system", ["2.1"], indirect=True)
def test_a_subs_phase_switch(system, tmp_path):
    check = checked(system[2], system[1], tmp_path, inverted=["SW"])
    assert "Only the bass differs" in check.cause and "phase switch" in check.remedy
