"""Setting a subwoofer's own volume before the first seat, and sweeping a hot one safely."""

import io
import re
import sys

import numpy as np
import pytest
import soundfile as sf
from desk import CARD, QUICK, measure, plugged_in
from pages import wired
from subs import joint, room_of
from support import RATE, band_db, butter, impulse

from roomeq.capture.level import Level, SubLevelError, find_level
from roomeq.capture.rig import Rig
from roomeq.capture.sub_volume import TOLERANCE_DB, sub_volumes
from roomeq.cli import prompts
from roomeq.equalizer.joint.sub_level import useful_level_db
from roomeq.measurement.stimulus import plan_for
from roomeq.ui.board import RequestFields
from roomeq.ui.session import Session, Start

MAIN = impulse(butter(2, 40, "hp"), seconds=0.1) / 10
BASS_HZ = np.geomspace(30, 120, 13)
# The default target falls by 0.8 dB an octave and has a shelf of 3 dB. Its mean from 30 to 80 Hz is
# that far above its mean from 70 Hz to 9 kHz.
TARGET_DB = 5.8
TWO_ONE = *QUICK[3:], "--speakers", "L,R,SW"
UNATTENDED = *QUICK[:3], *TWO_ONE


def sub_at(above_db):
    flat = impulse(butter(4, 15, "hp"), butter(4, 180, "lp"), seconds=0.4) / 10
    return flat * 10 ** ((above_db + TARGET_DB) / 20)


def plan_of(layout="L,R,SW", level_db=-12):
    return plan_for(layout, "", RATE, 1, 1, level_db)


@pytest.fixture
def desk(monkeypatch):
    return plugged_in(monkeypatch)


def wire(desk, *subs):
    desk.speakers = [np.pad(h, (0, RATE // 2 - len(h))) for h in (MAIN, MAIN, *subs)]


def level_check(level_db=-12, layout="L,R,SW"):
    return find_level(Rig(CARD, CARD, 0, RATE), plan_of(layout, level_db), lambda _: None)


def sent_db(desk, output):
    """The peak of each signal in which that output sounded."""
    peaks = [np.abs(sent[:, output]).max() for sent in desk.played]
    return [20 * np.log10(peak) for peak in peaks if peak]


def assert_stored_as_it_is(file, truth):
    measured = band_db(sf.read(file)[0], BASS_HZ, 1 / 3)
    assert measured == pytest.approx(band_db(truth, BASS_HZ, 1 / 3), abs=0.1)


class Owner(io.StringIO):
    """At a terminal. Each answer is a line, or a function that does something before Enter."""

    def __init__(self, monkeypatch, *answers):
        super().__init__()
        self.answers = list(answers)
        monkeypatch.setattr(sys, "stdin", self)
        monkeypatch.setattr(prompts, "is_terminal", lambda _: True)

    def readline(self):
        answer = self.answers.pop(0)
        return f"{(answer() or '') if callable(answer) else answer}\n"


@pytest.mark.parametrize(
    ("layout", "above_db", "advice"),
    [
        ("L,R,SW", -4, "4 dB below the mains, .* 10 dB above; .* up by about 14 dB"),
        ("L,R,SW", 7, "suits"),
        ("L,R,SW", 14, "down by about 4 dB"),
        ("L,R,SW1,SW2", 0, "level with the mains, .* up by about 4 dB"),
        ("L,R,C,LFE,SL,SR", 10, "up by about 12 dB"),  # 20 log10(5 + 3.16) + 4 is 22
    ],
)
def test_the_advice_says_which_way_and_how_far(layout, above_db, advice):
    plan = plan_of(layout)
    subs = [name for name, is_sub in zip(plan.speakers, plan.bass_only, strict=True) if is_sub]
    level = Level(level_db=-12, latency_s=0, above_db=dict.fromkeys(subs, above_db))
    assert re.search(advice, sub_volumes(plan, level)[0].advice)


def test_a_hot_sub_starts_quietly_and_never_passes_the_mains(desk):
    wire(desk, sub_at(22))
    found = level_check()
    assert found.above_db["SW"] == pytest.approx(22, abs=0.5)
    assert (found.level_db, found.trims_db) == (-12, (0, 0, -22))
    assert sent_db(desk, 2) == pytest.approx([-42, -34], abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("above_db", "level_db", "latency_s", "noise"),
    [(-15, -12, 0.05, 1e-5), (35, -12, 0.05, 1e-6), (20, -40, 0.05, 1e-6), (10, -12, 3, 1e-4)],
)
def test_any_sub_is_found_and_none_is_raised_past_the_level(
    desk, above_db, level_db, latency_s, noise
):
    wire(desk, np.pad(sub_at(above_db), (RATE // 20, 0)))  # a wireless link's 50 ms
    desk.latency_s, desk.noise = latency_s, noise
    found, sent = level_check(level_db), sent_db(desk, 2)
    assert found.above_db["SW"] == pytest.approx(above_db, abs=0.7)
    assert found.trims_db[2] == pytest.approx(min(0, -above_db), abs=1)
    assert max(sent) < max(sent[0], level_db + found.trims_db[2]) + 0.1
    assert sent[0] < level_db - 29.9 and np.all(np.diff(sent) < 10.1)


@pytest.mark.slow
def test_a_silent_main_does_not_make_the_sub_seem_hot(desk):
    wire(desk, sub_at(10))
    desk.speakers[1] *= 0
    assert level_check().above_db["SW"] == pytest.approx(10, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("above_db", "cause"), [(-200, "no signal from speaker SW"), (65, "SW makes the microphone")]
)
def test_a_sub_that_is_silent_or_clips_the_microphone_is_named(desk, above_db, cause):
    wire(desk, sub_at(above_db))
    with pytest.raises(SubLevelError, match=cause):
        level_check()
    assert max(sent_db(desk, 2)) < (-41.9 if above_db > 0 else -11.9)


@pytest.mark.slow
def test_the_owner_turns_the_knob_until_it_suits(desk, tmp_path, monkeypatch):
    def turn_to(above_db):
        return lambda: wire(desk, sub_at(above_db))

    wire(desk, sub_at(-200))
    owner = Owner(monkeypatch, "", turn_to(-2), turn_to(30), turn_to(12), "")
    said = measure(tmp_path, *TWO_ONE)
    told = re.findall(r"no signal from speaker SW|(?:up|down) by about \d+ dB|suits", said)
    assert told == [
        "no signal from speaker SW",
        "up by about 12 dB",
        "down by about 20 dB",
        "suits",
    ]
    assert not owner.answers and sent_db(desk, 2).count(sent_db(desk, 2)[0]) == 4
    assert (sent_db(desk, 0)[-1], sent_db(desk, 2)[-1]) == pytest.approx((-12, -24), abs=0.1)
    assert_stored_as_it_is(tmp_path / "SW/seat1.wav", sub_at(12))
    assert_stored_as_it_is(tmp_path / "L/seat1.wav", MAIN)


@pytest.mark.slow
def test_skipping_is_safe_even_if_the_knob_was_turned(desk, tmp_path, monkeypatch):
    wire(desk, sub_at(0))
    Owner(monkeypatch, "", lambda: wire(desk, sub_at(25)) or "S", "")
    measure(tmp_path, *TWO_ONE)
    assert sent_db(desk, 2)[-1] == pytest.approx(-37, abs=0.1)
    assert_stored_as_it_is(tmp_path / "SW/seat1.wav", sub_at(25))


@pytest.mark.slow
@pytest.mark.parametrize("flags", [UNATTENDED, TWO_ONE])
def test_with_nobody_to_ask_the_advice_is_a_note(desk, tmp_path, monkeypatch, flags):
    wire(desk, sub_at(0))
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n\n"))
    assert re.search("note: SW plays .* up by about 10 dB", measure(tmp_path, *flags))
    assert (tmp_path / "SW/seat1.wav").exists()


@pytest.mark.slow
def test_a_later_take_asks_nothing_and_keeps_the_scale(desk, tmp_path, monkeypatch):
    subs = sub_at(25), np.roll(sub_at(15), 200)
    wire(desk, *subs)
    measure(tmp_path, *QUICK, "--speakers", "L,R,SW1,SW2", "--sum")
    Owner(monkeypatch, "", "")
    desk.played.clear()
    assert "its own volume" not in measure(tmp_path, "--positions", 2)
    assert (max(sent_db(desk, 2)), max(sent_db(desk, 3))) == pytest.approx((-37, -27), abs=0.1)
    for name, truth in {"SW1": subs[0], "SW2": subs[1], "SW1+SW2": sum(subs)}.items():
        for seat in "seat1.wav", "seat2.wav":
            assert_stored_as_it_is(tmp_path / name / seat, truth)


@pytest.mark.slow
def test_through_a_filter_there_is_no_advice_and_a_hot_sub_is_spared(desk, tmp_path):
    wire(desk, sub_at(25))
    eq = tmp_path / "eq.wav"
    sf.write(eq, np.outer(np.eye(64)[0], [1.0, 1.0, 0.5]), RATE, "FLOAT")
    assert "its own volume" not in measure(tmp_path / "after", *UNATTENDED, "--filter", eq)
    assert sent_db(desk, 2)[-1] == pytest.approx(-37, abs=0.1)
    assert_stored_as_it_is(tmp_path / "after/SW/seat1.wav", sub_at(25) / 2)


@pytest.mark.slow
def test_a_moving_microphone_gets_no_advice_and_a_quieter_noise(desk, tmp_path):
    wire(desk, sub_at(20))
    flags = "--moving", "--seconds", 5, "--yes", "--countdown", 0, "--speakers", "L,SW=3"
    assert "its own volume" not in measure(tmp_path, *flags)
    assert sent_db(desk, 2)[-1] == pytest.approx(-32, abs=0.1)
    lines = (tmp_path / "SW/seat1.txt").read_text().splitlines()
    hz, level_db, *_ = np.loadtxt([line for line in lines if line[:1].isdigit()]).T
    truth_db = band_db(sub_at(20), BASS_HZ, 1 / 24)
    assert np.interp(BASS_HZ, hz, level_db) == pytest.approx(truth_db, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["2.1", "2.2", "5.1"])
def test_a_design_wants_no_more_of_subs_that_were_set_as_advised(desk, tmp_path, layout):
    room = room_of(tmp_path, layout)
    seats = {file.parent.name: sf.read(file)[0] for file in room.glob("*/seat1.wav")}
    desk.speakers = [samples / 10 for samples in seats.values()]
    names = ",".join(f"{name}={output}" for output, name in enumerate(seats, 1))
    volumes = sub_volumes(plan_of(names), level_check(layout=names))
    turn_db = float(np.mean([volume.wanted_db - volume.above_db for volume in volumes]))
    result = joint(room, target="room", sub_gain_db=turn_db)
    routing = result.filter.routing
    assert volumes[0].wanted_db == round(useful_level_db(routing))
    assert -routing.sub_trim_db == pytest.approx(volumes[0].wanted_db, abs=TOLERANCE_DB + 0.5)
    assert result.evaluation.joint.louder_subs is None


@pytest.mark.slow
def test_the_page_waits_for_the_knob_only_before_the_first_seat(desk, tmp_path, monkeypatch):
    monkeypatch.setattr("roomeq.ui.device_choice.all_devices", lambda: desk.devices)
    monkeypatch.setattr("roomeq.ui.session.Session._take_seat", lambda *_: None)
    room = wired(tmp_path / "room", L=1, R=2, SW=3)
    session = Session(Start(results=tmp_path / "out", measurements=room))
    session.do("measure/choose", RequestFields({"seconds": 1, "countdown_s": 0}))
    session.pages.add("a")

    def press(number, **more):
        fields = {"page": "a", "number": number} | more
        session.do("measure/take", RequestFields(fields))
        session.sound._job._thread.join()
        shown = session.board.sections["measure"]
        assert not shown["error"]
        return shown["subs"] and shown["subs"]["advice"][0], len(shown["takes"])

    wire(desk, sub_at(0))
    advice, takes = press(1)
    assert "up by about 10 dB" in advice and not takes
    wire(desk, sub_at(11))
    advice, takes = press(1, only_level=True)
    assert "suits" in advice and not takes
    wire(desk, sub_at(17))
    assert "down by about 7 dB" in press(1, only_level=True)[0]
    wire(desk, sub_at(25))  # and then it is skipped
    assert press(1) == (None, 1)
    session.do("measure/choose", RequestFields({"level_dbfs": -15}))
    assert press(2) == (None, 2)
    assert sent_db(desk, 2)[-1] == pytest.approx(-40, abs=0.1)
    for seat in "seat1.wav", "seat2.wav":
        assert_stored_as_it_is(tmp_path / "room/SW" / seat, sub_at(25))
