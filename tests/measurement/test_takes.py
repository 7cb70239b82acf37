"""Deconvolution and the judging of takes, on simulated and on real recordings."""

import json
from functools import cache

import numpy as np
import pytest
import soundfile as sf
from recordings import DELAY, ROOMS, SIXTHS, error_db, foreign, recorded, room, through
from scipy import signal
from support import (
    RATE,
    as_json,
    band_db,
    butter,
    impulse,
    listing,
    noise,
    peak,
    refused,
    shared_data,
    succeed,
    write,
)

import roomeq
from roomeq.core.errors import BadTakeError
from roomeq.measurement.stimulus import plan_for
from roomeq.measurement.takes import analyse, read_sweep
from roomeq.measurement.wiring import on_outputs

PLAN = plan_for("L,R", "", RATE, 6, 1.5, -12)


@cache
def clean():
    return recorded(through(PLAN.render()), noise_db=-40)


@pytest.fixture(scope="module")
def distorted():
    return through(PLAN.render(), distortion=0.03)


@pytest.mark.parametrize(("ppm", "latency_s"), [(100, 0.3), (-100, 0.337), (195, 0.05)])
def test_drift_latency_noise_and_distortion(distorted, ppm, latency_s):
    take = analyse(recorded(distorted, ppm, latency_s, -40), RATE, PLAN)
    assert max(error_db(take, name, truth) for name, truth in zip("LR", ROOMS, strict=True)) < 0.3
    assert (take["R"][2]["arrival_s"] - take["L"][2]["arrival_s"]) * RATE == pytest.approx(
        DELAY, abs=0.5
    )
    assert take["L"][2]["drift_ppm"] == pytest.approx(ppm, abs=1)


def test_a_reverberant_distorting_room_is_no_dropout():
    rooms = [room(3, 100, 1.2), room(4, 300, 1.2)]
    take = analyse(recorded(through(PLAN.render(), rooms, 0.08), 30, noise_db=-30), RATE, PLAN)
    assert error_db(take, "R", rooms[1]) < 1


def test_a_lost_first_second_does_no_harm():
    assert error_db(analyse(clean()[2 * RATE :], RATE, PLAN), "L", ROOMS[0]) < 0.3


@pytest.mark.parametrize("at_s", [4.8, 5.6, 7.0, 8.4, 9.3, 15.0])
@pytest.mark.parametrize("kind", ["silenced", "lost", "inserted", "silenced in playback"])
def test_a_gap_is_found_in_the_data(kind, at_s):
    recording, start = clean().copy(), round(at_s * RATE)
    if kind == "silenced":
        recording[start : start + 256] = 0
    elif kind == "silenced in playback":
        stimulus = PLAN.render()
        stimulus[start - 14_400 : start - 14_400 + 256] = 0
        recording = recorded(through(stimulus), noise_db=-40)
    else:
        recording = np.r_[
            recording[:start],
            np.zeros(256 * (kind == "inserted")),
            recording[start + 256 * (kind == "lost") :],
        ]
    if kind == "silenced in playback" and at_s == 9.3:  # a sliver of the top octave
        assert error_db(analyse(recording, RATE, PLAN), "L", ROOMS[0]) < 0.3
        return
    with pytest.raises(BadTakeError, match="dropout"):
        analyse(recording, RATE, PLAN)


FAULTS = {
    "clipping": lambda: np.clip(6 * clean(), -1, 1),
    "is clipping": lambda: np.clip(clean(), -0.12, 0.12),
    "muted": lambda: 0 * clean(),
    "no signal was recorded": lambda: noise(20 * RATE, 1, 1e-3)[:, 0],
    "no signal from speaker R": lambda: recorded(through(PLAN.render() * [1, 0])),
    "speaker L was silent": lambda: recorded(through(PLAN.render() * [0, 1])),
    "cut off before its end": lambda: clean()[: 16 * RATE],
    "start of the sweep is cut off": lambda: clean()[5 * RATE :],
    "noise": lambda: recorded(through(PLAN.render() * [1, 0.02]), noise_db=-22),
    "different sweep": lambda: recorded(through(plan_for("L,R", "", RATE, 5, 1.5, -12).render())),
    "a different sweep": lambda: recorded(
        through(plan_for("L,R,C", "", RATE, 6, 1.5, -12).render(), ROOMS * 2)
    ),
    "ppm": lambda: recorded(through(PLAN.render()), 400),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_bad_take_is_named(cause):
    with pytest.raises(BadTakeError, match=cause):
        analyse(FAULTS[cause](), RATE, PLAN)


@pytest.mark.parametrize("speakers", ["L,LFE=4", "sub"])
def test_a_subwoofer_gets_a_bass_sweep(speakers):
    plan = plan_for(speakers, "", RATE, 4, 1.5, -12)
    sub = impulse(butter(2, 22, "highpass"), butter(4, 120, "lowpass"), peak(45, 8, 5), seconds=1)
    stimulus = plan.render()
    assert np.ptp(band_db(stimulus[:, -1], np.array([100.0, 2000]), 1)) > 50
    assert on_outputs(stimulus, plan).shape[1] == (4 if "4" in speakers else 2)
    take = analyse(
        recorded(through(stimulus, [ROOMS[0], sub][-len(plan.speakers) :]), 50), RATE, plan
    )
    assert error_db(take, plan.speakers[-1], sub, SIXTHS[:66]) < 0.3


@pytest.mark.slow
def test_sweep_and_deconvolve_with_other_rates_and_formats(tmp_path):
    succeed("sweep", "-o", "sweep.wav", "--seconds", 3, cwd=tmp_path)
    sound = through(sf.read(tmp_path / "sweep.wav")[0])
    write(
        tmp_path / "sofa.flac",
        signal.resample_poly(recorded(sound, 60, 7.3), 147, 160, window=("kaiser", 9)),
        44_100,
        "PCM_16",
    )
    write(tmp_path / "armchair.aiff", np.outer(recorded(sound, 0, 0.01), [0, 1]), subtype="PCM_24")
    write(tmp_path / "short.wav", recorded(sound)[: 9 * RATE])
    (tmp_path / "mic.txt").write_text("20 0\n1000 0\n16000 4\n")
    flags = ["--sweep", "sweep.wav", "-o", "room", "--mic-cal", "mic.txt"]
    message = refused(
        "deconvolve", "sofa.flac", "short.wav", "armchair.aiff", *flags, cwd=tmp_path, fresh=True
    )
    assert "short.wav: the sweep is cut off" in message
    assert listing(tmp_path / "room/L") == ["armchair.wav", "sofa.wav"]
    samples, rate = sf.read(tmp_path / "room/R/sofa.wav")
    assert error_db({"R": (samples, rate, {})}, "R", ROOMS[1]) < 0.3
    assert "--force" in refused("deconvolve", "sofa.flac", *flags, cwd=tmp_path)

    folder, mic = tmp_path / "room", tmp_path / "mic.txt"
    kept, again = (
        roomeq.load_measurements(folder, mic_cal=cal).speakers["L"] for cal in (None, mic)
    )
    plain = roomeq.load_measurements(
        write(tmp_path / "bare.wav", *sf.read(folder / "L/sofa.wav"))
    ).speakers["speaker"]
    assert [r.file_seat for r in kept] == ["sofa", "armchair"]
    assert 10 * np.log10(np.nanmax(plain[0].power / kept[0].power)) == pytest.approx(4, abs=0.01)
    assert np.array_equal(kept[0].power, again[0].power, equal_nan=True)
    for align, delays in (True, [DELAY, 0]), (False, [0, 0]):
        result = roomeq.design(
            roomeq.load_measurements(folder), roomeq.Settings(taps=1024, align=align)
        )
        assert list(np.argmax(result.filter.taps != 0, axis=0)) == delays


@pytest.mark.parametrize("method", ["logarithmic", "linear"])
def test_another_programs_sweep(tmp_path, method):
    sweep = foreign(5, method=method)
    played = read_sweep(write(tmp_path / "sweep.wav", np.pad(sweep, 9000)))
    take = analyse(recorded(through(sweep[:, None]), latency_s=1.7), RATE, played)
    low_hz = take["mono"][2]["range_hz"][0]
    assert low_hz < (25 if method == "logarithmic" else 90)  # the linear one's fade takes its bass
    assert error_db(take, "mono", ROOMS[0], SIXTHS[2 * low_hz < SIXTHS]) < 0.3


@pytest.mark.parametrize(
    ("sweep", "cause"),
    [
        (foreign(5.2), "different sweep"),
        (foreign(3), "different sweep"),
        (foreign(5, 40), "different sweep"),
        (noise(5 * RATE, 1)[:, 0], "different sweep"),
    ],
)
def test_a_recording_of_another_sweep_is_refused(tmp_path, sweep, cause):
    played = read_sweep(write(tmp_path / "sweep.wav", foreign(5)))
    with pytest.raises(BadTakeError, match=cause):
        analyse(recorded(through(sweep[:, None]), latency_s=4), RATE, played)


@pytest.mark.parametrize(
    ("part", "cause"), [(slice(0, 4 * RATE), "cut off"), (slice(2 * RATE, None), "cut off")]
)
def test_a_foreign_sweep_that_is_cut_off(tmp_path, part, cause):
    played = read_sweep(write(tmp_path / "sweep.wav", foreign(5)))
    with pytest.raises(BadTakeError, match=cause):
        analyse(recorded(through(foreign(5)[:, None]))[part], RATE, played)


@pytest.mark.slow
def test_real_recordings_become_a_stereo_filter(tmp_path):
    source = shared_data() / "rooms/impulcifer-sweeps"
    flags = ["--sweep", *source.glob("sweep*"), "--mic-cal", source / "room-mic-calibration.txt"]
    succeed("deconvolve", *source.glob("room*.wav"), *flags, "-o", tmp_path / "room")
    assert len(json.loads((tmp_path / "room/measurements.json").read_text())["takes"]) == 4
    speakers = as_json("design", tmp_path / "room", "-o", tmp_path / "eq.wav", "--no-report")[
        "speakers"
    ]
    assert [speaker["name"] for speaker in speakers] == ["FL", "FR"]
    assert all(s["after"]["rms_db"] < 0.7 * s["before"]["rms_db"] for s in speakers)
    succeed("sweep", "-o", tmp_path / "ours.wav")
    assert "different sweep" in refused(
        "deconvolve",
        source / "room-FL,FR-left.wav",
        "--sweep",
        tmp_path / "ours.wav",
        "-o",
        tmp_path / "x",
    )
