"""The three lines, against filters and rooms whose effect is known."""

import json
import re

import numpy as np
import pytest
import soundfile as sf
from pairs import demo_impulses, rms, write_room
from remeasured import through
from scipy import signal
from subs import joint, room_of
from support import RATE, band_db, convolved, impulse, peak, succeed, write

import roomeq
from roomeq.report.table import verdict_lines

BOOM = peak(80, 10, 1)
THIRDS_HZ = 1000 * 2 ** (np.arange(-16, 13) / 3)
FLAT = roomeq.Settings(target="flat", smoothing=3)


@pytest.fixture(scope="module")
def boomy(tmp_path_factory):
    """One speaker with one broad peak, at one seat."""
    return write(tmp_path_factory.mktemp("boomy") / "L" / "seat1.wav", impulse(BOOM))


def taps_of(*sections, gain=1.0, delay=0, length=8192):
    pulse = gain * signal.unit_impulse(length, delay)
    return signal.sosfilt(np.vstack(sections), pulse) if sections else pulse


def verdict_on(taps, room, before=None):
    eq, before = roomeq.Filter(taps[:, None], RATE), before and roomeq.load_measurements(before)
    return roomeq.verify(eq, roomeq.load_measurements(room), FLAT, before=before).summary()[
        "verdict"
    ]


def errors_told_db(line):
    return [tuple(map(float, pair)) for pair in re.findall(r"from (\S+) to (\S+) dB", line)]


def error_db(samples):
    return band_db(samples, THIRDS_HZ, 1 / 3).std()


def test_half_of_a_peak_removed_is_half_of_the_error(boomy):
    taps = taps_of(peak(80, -5, 1))
    line = verdict_on(taps, boomy)["result"]
    assert line.startswith("Compared with no filter, the sound gets more even.")
    true_db = error_db(impulse(BOOM)), error_db(convolved(impulse(BOOM), taps))
    assert errors_told_db(line) == [pytest.approx(true_db, abs=0.15)]
    assert int(re.search(r"lowers the error by (\d+)%", line)[1]) == pytest.approx(50, abs=3)


def test_a_mode_that_is_cancelled_dies_away_sooner(tmp_path):
    room = write(tmp_path / "L.wav", impulse(peak(63, 15, 6), seconds=2))
    assert "die away sooner" in verdict_on(taps_of(peak(63, -15, 6), length=RATE), room)["result"]
    assert "about as fast as before" in verdict_on(taps_of(), room)["result"]


def test_a_filter_that_only_turns_down_and_delays_is_no_better(boomy):
    verdict = verdict_on(taps_of(gain=0.5, delay=RATE // 20), boomy)
    assert "the sound gets no better" in verdict["result"] and "%" not in verdict["result"]
    assert verdict["cost"] == (
        "Music plays about 6 dB quieter. The filter delays the sound by 50 ms, which can show with"
        " video."
    )
    assert verdict["next_step"].startswith("Design a new filter")


def test_a_filter_that_helps_a_little_is_not_praised(boomy):
    verdict = verdict_on(taps_of(peak(80, -0.6, 1)), boomy)
    assert "a little more even" in verdict["result"]
    assert verdict["next_step"].startswith("Design a new filter")


def test_no_filter_costs_nothing(boomy):
    cost = verdict_on(taps_of(), boomy)["cost"]
    assert cost == "The volume stays the same. The filter adds no delay."


def test_a_filter_that_harms_is_called_worse(boomy):
    line = verdict_on(taps_of(peak(80, 5, 1), gain=0.5), boomy)["result"]
    assert "the sound gets worse" in line and "raises the error" in line


def test_what_was_measured_counts_and_not_what_was_predicted(boomy, tmp_path):
    taps = taps_of(peak(80, -10, 1))
    bypassed = write(tmp_path / "off" / "L" / "seat1.wav", impulse(BOOM))
    verdict = verdict_on(taps, bypassed, before=boomy)
    assert verdict["result"].startswith("The measurement does not bear out the prediction.")
    assert "no better" in verdict["result"] and "plays exactly once" in verdict["next_step"]
    filtered = write(tmp_path / "on" / "L" / "seat1.wav", convolved(impulse(BOOM), taps))
    line = verdict_on(taps, filtered, before=boomy)["result"]
    assert "As measured, the filter lowers" in line and errors_told_db(line)[0][1] < 0.1
    assert "die away" not in line


def test_design_and_verify_begin_with_the_verdict_of_their_json(boomy, tmp_path):
    eq, quick = tmp_path / "eq.wav", ("--no-report", "--json")
    for words in ("design", boomy, "-o", eq, "--taps", 4096), ("verify", eq, boomy):
        done = succeed(*words, *quick)
        lines = [line.split(":", 1) for line in done.stderr.splitlines()[:3]]
        assert [label for label, _ in lines] == ["Result", "Cost", "Next step"]
        assert [text.strip() for _, text in lines] == [*json.loads(done.stdout)["verdict"].values()]


def test_one_seat_is_too_few_and_the_volume_is_what_is_heard(designed):
    result, _ = designed([impulse(BOOM)], taps=4096)
    verdict, heard = result.summary()["verdict"], convolved(impulse(BOOM), result.filter.taps[:, 0])
    assert verdict["next_step"].startswith("Measure at 3 seats")
    lost_db = np.mean(band_db(impulse(BOOM), THIRDS_HZ, 1 / 3) - band_db(heard, THIRDS_HZ, 1 / 3))
    told_db = int(re.search(r"(\d+) dB quieter", verdict["cost"])[1])
    assert told_db == pytest.approx(lost_db, abs=0.7)


@pytest.mark.parametrize(
    ("dipped_seats", "dip", "advice"),
    [
        (3, peak(90, -14, 1.5), r"Try L at another distance from the walls.* near (8\d|9\d) Hz"),
        (1, peak(90, -20, 4), r"Move seat0 or L a little.* at (8\d|9\d) Hz"),
        (0, None, "Nothing stands out"),
    ],
)
def test_what_to_move_depends_on_who_has_the_dip(tmp_path, dipped_seats, dip, advice):
    for seat in range(3):
        room = impulse(*[dip] * (seat < dipped_seats), peak(500 + 50 * seat, 3, 1))
        write(tmp_path / "L" / f"seat{seat}.wav", room)
    settings = roomeq.Settings(target="flat", taps=16_384)
    verdict = roomeq.design(roomeq.load_measurements(tmp_path), settings).summary()["verdict"]
    assert re.match(advice, verdict["next_step"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sign", "timing", "advice"),
    [(-1, "shared", "Check the wiring of L and R"), (1, "auto", "Measure L and R again")],
)
def test_a_pair_that_is_reversed_or_untimed(tmp_path, sign, timing, advice):
    write_room(tmp_path, demo_impulses()[:, :3] * np.array([1, sign])[:, None, None])
    result = roomeq.design(roomeq.load_measurements(tmp_path), roomeq.Settings(timing=timing))
    verdict = result.summary()["verdict"]
    assert verdict["next_step"].startswith(advice)
    assert ("add up is not known" in verdict["result"]) == (timing == "auto")


@pytest.fixture(scope="module")
def with_a_sub(tmp_path_factory):
    return room_of(tmp_path_factory.mktemp("room"), "2.1")


@pytest.mark.slow
def test_before_is_the_same_whatever_the_crossover_and_the_sub_gain(with_a_sub):
    results = joint(with_a_sub, crossover_hz=40), joint(with_a_sub, crossover_hz=120, sub_gain_db=9)
    lines = [result.summary()["verdict"]["result"] for result in results]
    assert all(line.startswith("Compared with a plain crossover at 80 Hz,") for line in lines)
    first, second = (np.array(errors_told_db(line)) for line in lines)
    assert np.array_equal(first[:, 0], second[:, 0]) and rms(first[:, 1] - second[:, 1]) > 0


@pytest.mark.slow
def test_a_louder_sub_wins_back_what_was_promised(with_a_sub):
    quiet = joint(with_a_sub, target="room")
    advice = r"Turn SW up by (\d+) dB, and design with --sub-gain \1\. That wins back (\d+) dB"
    gain_db, wins_db = map(
        int, re.search(advice, " ".join(verdict_lines(quiet.evaluation))).groups()
    )
    loud = joint(with_a_sub, target="room", sub_gain_db=gain_db)
    mains_db = [band_db(r.filter.taps[:, 0], np.array([2000]), 1)[0] for r in (quiet, loud)]
    assert mains_db[1] - mains_db[0] == pytest.approx(wins_db, abs=1.5)
    assert f"by {1000 * loud.filter.latency_s:.0f} ms" in loud.summary()["verdict"]["cost"]


@pytest.mark.slow
def test_a_sub_that_was_not_turned_up_leads_the_verification(with_a_sub, tmp_path):
    (design := joint(with_a_sub, sub_gain_db=10)).save(tmp_path / "eq.wav", report=False)

    def verified(turned_db):
        folder = tmp_path / f"up {turned_db}"
        through(design.filter, with_a_sub, folder, speakers_db={"SW": turned_db})
        return succeed("verify", tmp_path / "eq.wav", folder, "--no-report").stderr

    result, _, step, *rest = verified(0).splitlines()
    assert result.startswith("Result:    The levels are not as the filter expects.")
    assert "it was not turned up; turn it up by 10 dB" in step
    assert "did the microphone move" not in " ".join(rest)
    assert verified(10).startswith("Result:    Compared with a plain crossover")


@pytest.mark.slow
def test_a_sub_that_is_not_joined_or_late_is_the_next_step(with_a_sub, tmp_path):
    plain = roomeq.design(roomeq.load_measurements(with_a_sub), roomeq.Settings(taps=4096))
    assert plain.summary()["verdict"]["next_step"].endswith("design with --joint.")
    for path in (room_of(tmp_path, "2.1") / "SW").glob("*.wav"):
        write(path, np.pad(sf.read(path)[0], (RATE // 20, 0)))
    (tmp_path / "measurements.json").unlink()  # which holds the arrival times of the prompt sub
    step = joint(tmp_path, timing="shared").summary()["verdict"]["next_step"]
    assert 50 <= int(re.search(r"wait for SW.* --max-latency (\d+)", step)[1]) <= 65
