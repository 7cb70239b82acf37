"""A timing reference for subwoofers, and measuring through filters that mix."""

import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile as sf
from mixing import SUBS_ALONE, TWO_TWO, mixed, mixing_filter, saved
from scipy.signal import correlate
from support import (
    RATE,
    band_db,
    butter,
    convolved,
    impulse,
    listing,
    noise,
    peak,
    refused,
    succeed,
    write,
)

import roomeq
from roomeq.acoustics.timing import timing_of
from roomeq.capture.probe import probe_signal
from roomeq.capture.rig import Rig
from roomeq.core.errors import BadTakeError, RoomeqError
from roomeq.core.routing import Routing
from roomeq.devices.finding import Device
from roomeq.measurement.stimulus import Plan, plan_for
from roomeq.measurement.takes import analyse
from roomeq.measurement.wiring import filter_for, on_outputs, swept_inputs, with_reference

SUBS = ["--speakers", "SW1=3,SW2=4", "--seconds", 2, "--decay", 1]
QUICK = ["--input", "room", "--output", "room", "--yes", "--countdown", 0, *SUBS[2:]]
WIDE = 30 * 2 ** (np.arange(222) / 24)  # to 18 kHz
BASS = WIDE[WIDE < 200]
SUB_DELAY = 311  # samples by which SW2 is later than SW1


def room_of(*names):
    """(frames, speakers), with nothing on an output named ""."""
    main = butter(2, 50, "highpass"), peak(3000, -4, 1)
    sub = butter(2, 25, "highpass"), peak(60, 5, 2), butter(2, 200, "lowpass")
    speakers = {
        "L": impulse(*main, seconds=0.15),
        "R": 0.7 * impulse(*main, peak(120, 7, 4), seconds=0.15, delay=137),
        "SW1": impulse(*sub, seconds=0.15, delay=40),
        "SW2": 0.6 * impulse(*sub, seconds=0.15, delay=40 + SUB_DELAY),
    }
    return np.column_stack([speakers.get(name, 0 * speakers["L"]) for name in names])


def crossover_filter(routing=TWO_TWO):
    """Crossovers at 80 Hz, with another gain and delay on each path."""
    columns = []
    for k, (_, sink) in enumerate(routing.paths):
        slope = butter(2, 80, "lowpass" if routing.outputs[sink] in routing.subs else "highpass")
        delay = round(routing.latency_s * RATE) - 17 * k
        columns.append((1 + 0.1 * k) * impulse(slope, slope, seconds=0.15, delay=delay))
    return roomeq.Filter(np.column_stack(columns), RATE, routing=routing)


def heard(outputs, room):
    return convolved(outputs, room).sum(axis=1)


def truth_of(input_gains, eq, room):
    return heard(mixed(np.array([input_gains]), eq), room)


def error_db(measured, truth, centres=WIDE):
    return np.abs(band_db(measured, centres, 1 / 6) - band_db(truth, centres, 1 / 6)).max()


def lag(first, second):
    return correlate(second, first).argmax() - (len(first) - 1)


ROOM = room_of("L", "R", "SW1", "SW2")


def plan_of(layout, bass_only="", **options):
    return plan_for(layout, bass_only, RATE, 2, 1, -12, **options)


def plan_through(eq, with_sum=False):
    return plan_of(*swept_inputs(eq, "", with_sum=with_sum), with_sum=with_sum)


def recorded(outputs, room=ROOM):
    sound = np.pad(heard(outputs, room), RATE // 2)
    return sound + noise(len(sound), 1, 1e-5)[:, 0]


@pytest.mark.parametrize("main_gain", [1, 0.03])
def test_a_reference_times_subwoofers_and_is_not_measured(tmp_path, main_gain):
    sweep, folder = tmp_path / "sweep.wav", tmp_path / "room"
    said = succeed("sweep", "-o", sweep, *SUBS, "--reference", "R", "--sum").stderr
    assert "1 silent, 2 R (timing chirps only), 3 SW1, 4 SW2" in said and "note" not in said
    played = sf.read(sweep)[0]
    assert not played[:, 0].any()
    seat = write(tmp_path / "seat1.wav", recorded(played, ROOM * [1, main_gain, 1, 1]))
    succeed("deconvolve", seat, "--sweep", sweep, "-o", folder)

    takes = json.loads((folder / "measurements.json").read_text())["takes"]
    assert [name for name in listing(folder) if "." not in name] == ["SW1", "SW1+SW2", "SW2"]
    assert {facts["reference"] for facts in takes.values()} == {"R"}
    apart_s = takes["SW2/seat1"]["arrival_s"] - takes["SW1/seat1"]["arrival_s"]
    assert apart_s * RATE == pytest.approx(SUB_DELAY, abs=1)
    first, second = (sf.read(folder / name / "seat1.wav")[0] for name in ("SW1", "SW2"))
    assert lag(first, second) == SUB_DELAY and error_db(first, ROOM[:, 2], BASS) < 0.3
    room = roomeq.load_measurements(folder)
    timing = timing_of(room, "auto")
    assert timing.is_timed and timing.checks[0].rms_db < 0.1
    assert room.file == folder / "room.toml"
    assert room.wiring.summary()["outputs"] == {"SW1": 3, "SW2": 4, "R": 2}


def test_a_silent_reference_is_named():
    plan = with_reference(plan_of("SW1=3,SW2=4"), "L")
    with pytest.raises(BadTakeError, match="speaker L was silent"):
        analyse(recorded(on_outputs(plan.render(), plan), ROOM * [0, 1, 1, 1]), RATE, plan)


def test_subwoofers_alone_are_told_of_the_reference(tmp_path):
    assert "--reference" in succeed("sweep", "-o", tmp_path / "a.wav", *SUBS).stderr
    assert "--reference" not in succeed("sweep", "-o", tmp_path / "b.wav").stderr


@pytest.mark.parametrize(
    ("layout", "reference", "cause"),
    [
        ("SW1,SW2", "L", "L and SW1 would both be on output 1"),
        ("SW1=3,SW2=4", "C=4", "C and SW2 would both be on output 4"),
        ("SW1=3,SW2=4", "C", "number it"),
        ("SW1=3,SW2=4", "C=", "number it"),
        ("SW1=3,SW2=4", "SW3=1", "a subwoofer cannot"),
        ("SW1=3,SW2=4", "L,R", "name one main speaker"),
        ("SW1=3,SW2=4", "L=0", "name one main speaker"),
        ("L,SW1=4", "R", "here L plays the timing chirps"),
    ],
)
def test_a_wrong_reference_is_refused(tmp_path, layout, reference, cause):
    flags = ["--speakers", layout, "--reference", reference]
    error = refused("sweep", "-o", tmp_path / "sweep.wav", *flags)
    assert cause in error and "--reference" in error and not listing(tmp_path)


def test_only_a_plan_that_needs_it_is_version_2():
    subs = plan_of("SW1=3,SW2=4")
    plans = subs, with_reference(subs, "C=5"), plan_of("L,R", with_sum=True)
    stored = [json.loads(plan.to_json()) for plan in plans]
    assert [facts["format_version"] for facts in stored] == [1, 2, 2]
    assert not {"sums", "reference"} & set(stored[0])
    assert [Plan.from_json(plan.to_json(), "") for plan in plans] == list(plans)


def test_the_level_check_plays_the_reference_as_loud_as_the_take_and_no_bass():
    plan = with_reference(plan_of("SW1=2"), "L")
    probe, take = (
        on_outputs(signal, plan) for signal in (probe_signal(plan, [0, 1]), plan.render())
    )
    assert np.abs(probe).max(axis=0) == pytest.approx(np.abs(take).max(axis=0), rel=0.01)
    spectrum = np.abs(np.fft.rfft(probe[:, 0]))
    assert spectrum[np.fft.rfftfreq(len(probe), 1 / RATE) < 300].max() < 1e-3 * spectrum.max()


def test_each_input_is_measured_through_the_matrix():
    routing = Routing(
        inputs=("L", "R", "LFE"),
        outputs=TWO_TWO.outputs,
        paths=(*TWO_TWO.paths, (2, 2), (2, 3)),
        subs=TWO_TWO.subs,
        crossovers_hz=(80, 80, 120),
        latency_s=0.02,
    )
    eq = crossover_filter(routing)
    plan = plan_through(eq, with_sum=True)
    assert plan.bass_only == (False, False, True)
    take = analyse(recorded(on_outputs(plan.render(), plan, filter_for(eq, plan))), RATE, plan)
    assert list(take) == ["L", "R", "LFE", "L+R"]
    for name, inputs in ("L", [1, 0, 0]), ("R", [0, 1, 0]), ("L+R", [1, 1, 0]):
        assert error_db(take[name][0], truth_of(inputs, eq, ROOM)) < 0.3
    assert error_db(take["LFE"][0], truth_of([0, 0, 1], eq, ROOM), BASS) < 0.3


def test_the_reference_bypasses_the_filter_and_unused_outputs_are_silent():
    eq = mixing_filter(SUBS_ALONE).wired({"SW1": 5, "SW2": 2, "SW3": 3})
    plan = with_reference(plan_through(eq), "L", eq)
    signal = plan.render()
    outputs = on_outputs(signal, plan, eq)
    assert np.array_equal(outputs[: len(signal), 0], signal[:, 1])
    assert np.abs(outputs - mixed(signal, eq))[:, 1:].max() < 1e-6
    assert not outputs[:, [1, 4]].any()


def test_the_reference_bypasses_a_plain_filter_too():
    plan = with_reference(plan_of("SW1=3,SW2=2"), "L")
    eq = filter_for(roomeq.Filter([[0.5, 0.25]], RATE, ("SW2", "SW1")), plan)
    signal = plan.render()
    assert np.abs(on_outputs(signal, plan, eq) - signal[:, ::-1] * [1, 0.5, 0.25]).max() < 1e-6


def test_outputs_that_clip_only_when_summed_are_never_played():
    eq = roomeq.Filter(np.ones((1, 6)), RATE, routing=TWO_TWO)
    device = Device(**dict.fromkeys(Device.__dataclass_fields__, 4))
    rig, plan = Rig(device, device, 0, RATE, eq), plan_through(eq)
    assert rig.under_the_filter(plan).level_db == pytest.approx(-18, abs=0.1)
    with pytest.raises(RoomeqError, match="would clip"):
        rig.record(plan, np.full((100, 2), 0.6))


@pytest.mark.parametrize(
    ("routing", "flags", "cause"),
    [
        (TWO_TWO, ["--speakers", "L,R"], "plays on L, R, SW1, SW2"),
        (TWO_TWO, ["--speakers", "L,R,SW1,SW3"], "plays on L, R, SW1, SW2"),
        (TWO_TWO, ["--reference", "C=5"], "is for subwoofers alone"),
        (SUBS_ALONE, ["--reference", "R"], "R and SW2 would both be on output 2"),
        (SUBS_ALONE, ["--sum"], "leave --sum out"),
        (replace(SUBS_ALONE, inputs=("../up",)), [], "cannot name a folder"),
    ],
)
def test_a_mismatch_with_the_filter_is_refused_before_any_sound(tmp_path, routing, flags, cause):
    eq = saved(mixing_filter(routing), tmp_path / "eq.wav")
    assert cause in refused("measure", tmp_path / "m", "--filter", eq, *flags)


@pytest.mark.slow
def test_a_reference_times_subwoofers_and_is_kept_on_resuming(rig, tmp_path):
    room, here = room_of("L", "", "SW1", "SW2"), {"env": rig.env, "cwd": tmp_path}
    rig.client("room", room)
    flags = ["measure", "m", "--level", -35, *QUICK]
    succeed(*flags, "--positions", 1, "--speakers", "SW1=3,SW2=4", "--reference", "L", **here)
    assert "1 L (timing chirps only)" in succeed(*flags, "--positions", 2, **here).stderr
    takes = json.loads((tmp_path / "m/measurements.json").read_text())["takes"]
    assert not (tmp_path / "m/L").exists()
    for seat in "seat1", "seat2":
        first, second = (sf.read(tmp_path / f"m/SW{k}/{seat}.wav")[0] for k in (1, 2))
        assert lag(first, second) == SUB_DELAY
        apart_s = takes[f"SW2/{seat}"]["arrival_s"] - takes[f"SW1/{seat}"]["arrival_s"]
        assert apart_s * RATE == pytest.approx(SUB_DELAY, abs=1)
        assert takes[f"SW1/{seat}"]["reference"] == "L"


@pytest.mark.slow
def test_measuring_through_a_filter_that_mixes(rig, tmp_path):
    eq, here = crossover_filter(), {"env": rig.env, "cwd": tmp_path}
    rig.client("room", room_of("L", "R", "SW2", "", "SW1"))
    flags = ["--filter", saved(eq, tmp_path / "eq.wav"), "--speakers", "L,R,SW1=5,SW2=3", "--sum"]
    said = succeed("measure", "m", "--positions", 1, *flags, *QUICK, **here).stderr
    assert said.index("1 L, 2 R, 3 SW2, 4 silent, 5 SW1") < said.index("Level check")
    for name, inputs in ("L", [1, 0]), ("R", [0, 1]), ("L+R", [1, 1]):
        measured = sf.read(tmp_path / "m" / name / "seat1.wav")[0]
        assert error_db(measured, truth_of(inputs, eq, room_of(*eq.outputs))) < 0.3


@pytest.mark.slow
def test_measuring_through_a_filter_for_subwoofers_alone(rig, tmp_path):
    subs = "SW1", "SW2"
    eq = crossover_filter(replace(SUBS_ALONE, outputs=subs, subs=subs, paths=((0, 0), (0, 1))))
    rig.client("room", room_of(*subs, "L"))
    flags = ["--filter", saved(eq, tmp_path / "eq.wav"), "--reference", "L=3", "--level", -35]
    succeed("measure", tmp_path / "m", "--positions", 1, *flags, *QUICK, env=rig.env)
    assert listing(tmp_path / "m") == ["LFE", "LFE/seat1.wav", "measurements.json"]
    measured = sf.read(tmp_path / "m/LFE/seat1.wav")[0]
    assert error_db(measured, truth_of([1], eq, room_of(*subs)), BASS) < 0.3
