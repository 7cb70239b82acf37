"""`verify` on real loudspeakers: gains that are put in are found, and other places are no fault."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import soundfile as sf
from remeasured import again, errors_db, through
from scipy import signal
from support import RATE, as_json, butter, shared_data, succeed, write

import roomeq
from roomeq.equalizer.scoring.gains_again import DesignLevels

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def two_one(tmp_path_factory):
    """Three full-range speakers, of which one is lowpassed as a sub; and a filter for them."""
    room, file = tmp_path_factory.mktemp("room"), tmp_path_factory.mktemp("eq") / "eq.wav"
    for name, number in {"L": 1, "R": 2, "SW": 7}.items():
        for seat, path in enumerate(shared_data(f"rooms/otala-4speakers/mic[123]*{number}.wav"), 1):
            samples = sf.read(path)[0]
            samples = signal.sosfilt(butter(4, 150, "lp"), samples) if name == "SW" else samples
            write(room / name / f"seat{seat}.wav", samples)
    succeed(
        "design", room, "--joint", "--timing", "shared", "--sub-gain", 10, "-o", file, "--no-report"
    )
    return room, file


@pytest.mark.parametrize("is_filtered", [True, False])
@pytest.mark.parametrize(
    ("speakers_db", "wrong_db"),
    [({"SW": 10}, {}), ({}, {"SW": -10}), ({"SW": 14}, {"SW": 4}), ({"SW": 10, "R": 3}, {"R": 3})],
)
def test_a_real_two_one_system(two_one, tmp_path, speakers_db, wrong_db, is_filtered):
    room, file = two_one
    if is_filtered:
        through(roomeq.load_filter(file), room, tmp_path, speakers_db, seats=1)
    else:
        again(room, tmp_path, speakers_db)
    summary = as_json("verify", file, tmp_path, "--timing", "shared", "--no-report")
    assert errors_db(summary, "wrong") == pytest.approx(wrong_db, abs=0.2)
    assert not errors_db(summary, "unknown")


def at_one_seat(room, seat, louder_db=()):
    speakers = {
        name: [
            replace(take.times(10 ** (dict(louder_db).get(name, 0) / 10)), seat="1", file_seat="1")
            for take in takes
            if take.seat == seat
        ]
        for name, takes in room.speakers.items()
    }
    return replace(room, speakers=speakers, sums=[])


def both_checks(first, second):
    """As if `second` were measured through a filter that does nothing, and without it."""
    eq = roomeq.Filter(np.ones((1, len(first.speakers))), RATE, tuple(first.speakers))
    result = roomeq.verify(eq, second, before=first).evaluation
    return result.speaker_gains, DesignLevels.of(replace(result, room=first)).gains_in(second)


@pytest.mark.parametrize("seat", ["120.b.s-F+10", "120.b.s-L+8", "120.b.s-R+8"])
def test_a_microphone_that_really_moved_by_10_cm(seat):
    room = roomeq.load_measurements(shared_data("rooms/delleceste-listening-room/*.txt"))
    first = at_one_seat(room, "120.blue.screens")
    for found in both_checks(first, at_one_seat(room, seat)):
        assert [gain.is_right for gain in found.gains] == [True, True]
    for found in both_checks(first, at_one_seat(room, seat, {"R": 3})):
        (wrong,) = found.wrong
        assert wrong.names == ("R",) and wrong.error_db == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize(
    "files",
    [
        "audyssey-8pos/*.txt",
        "bw685-living-room/ir*.txt",
        "delleceste-listening-room/*.txt",
        "otala-4speakers/*.wav",
        "two-subs-3seats/*.txt",
    ],
)
def test_no_seat_taken_for_another_raises_an_alarm(files):
    room = roomeq.load_measurements(shared_data(f"rooms/{files}"))
    for seats in combinations(room.at_common_seats(list(room.speakers)), 2):
        for found in both_checks(*(at_one_seat(room, seat) for seat in seats)):
            assert len(found.gains) == len(room.speakers) and not found.wrong, seats
