"""Which seats are one seat, and which files are sums."""

import pytest
from support import impulse, shared_data, write

import roomeq


def loaded(folder, names, **options):
    for name in names.split(","):
        write(folder / f"{name}.wav", impulse(seconds=0.05))
    return roomeq.load_measurements(folder, **options)


def pairs(room, folder):
    common = room.at_common_seats(list(room.speakers)).values()
    return ",".join("=".join(r.path.relative_to(folder).as_posix()[:-4] for r in f) for f in common)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("L sofa,L chair,R chair,R sofa", "L chair=R chair,L sofa=R sofa"),
        ("L 1,L 2,R 2,R 3", "L 2=R 2"),  # sorting would pair 1 with 2
        ("1 L,2 R,3 L,4 R", ""),  # REW's running numbers tell no seat
        ("L seat1,R seat2", ""),
        ("left,right", "left=right"),
        ("FL_P01,FL_P10,FR_P1,FR_P10", "FL_P01=FR_P1,FL_P10=FR_P10"),
        (
            "L sofa,L tv May 16,R sofa May 16,R tv May 17",
            "L sofa=R sofa May 16,L tv May 16=R tv May 17",
        ),
        ("L seat L,L seat R,R seat L,R seat R", "L seat L=R seat L,L seat R=R seat R"),
        (
            "SW1 a-front,SW1 b-front,SW2 a-back,SW2 b-back",
            "SW1 a-front=SW2 a-back,SW1 b-front=SW2 b-back",
        ),
        ("a/L,a/R,b/L,b/R", "a/L=a/R,b/L=b/R"),
        ("L/x,L/y,R/y", "L/y=R/y"),
    ],
)
def test_seats_are_paired_by_name(tmp_path, names, expected):
    assert pairs(loaded(tmp_path, names), tmp_path) == expected


def test_the_main_seat_is_the_same_for_every_speaker(tmp_path):
    files = [
        write(tmp_path / f"{n}.wav", impulse(seconds=0.05)) for n in ("L b", "L a", "R a", "R b")
    ]
    assert [r.file_seat for r in roomeq.load_measurements(files).speakers["R"]] == ["R b", "R a"]


def test_a_patterns_words_are_the_speakers_part(tmp_path):
    room = loaded(tmp_path, "x vasen,x oikea", speakers={"L": "*vasen*", "R": "*oikea*"})
    assert pairs(room, tmp_path) == "x vasen=x oikea"


@pytest.mark.parametrize(
    ("names", "patterns", "speakers", "sums"),
    [
        ("L a,R a,L+R a", None, "L R", ["L+R"]),
        ("FL a,FR a,both a", None, "FL FR", ["FL+FR"]),
        ("L/a,R/a,L+R/a", None, "L R", ["L+R"]),
        ("L a,Sub a,L+Sub a", None, "L SUB", ["L+SUB"]),
        ("L a,SW1 a,SW2 a,L + Sub a", None, "L SW1 SW2", ["L+SW1+SW2"]),
        ("L a,R a,L+R a", {"L": "L*", "R": "R*"}, "L R", ["L+R"]),
        ("x a,y a,z a", {"L": "x*", "R": "y*", "L+R": "z*"}, "L R", ["L+R"]),
        ("L+Sub a,R+Sub a", None, "L R", []),  # mains that are only ever heard with their sub
        ("L+8 a,R+8 a", None, "L R", []),
    ],
)
def test_sums_are_kept_apart_from_the_speakers(tmp_path, names, patterns, speakers, sums):
    room = loaded(tmp_path, names, speakers=patterns)
    assert {name: len(group) for name, group in room.speakers.items()} == dict.fromkeys(
        speakers.split(), 1
    )
    assert [found.name for found in room.sums] == sums
    assert len({r.seat for found in room.sums for r in found.responses}) == len(sums)
    assert all(
        found.responses[0].seat in room.at_common_seats(found.speakers) for found in room.sums
    )


def test_a_sum_with_a_speaker_that_is_missing_is_no_seat(tmp_path):
    room = loaded(tmp_path, "L a,L+Sub a")
    assert len(room.speakers["L"]) == 1 and "skipped L+Sub a.wav" in room.notes[0]


def test_real_subs_are_paired_through_their_own_names():
    room = roomeq.load_measurements(shared_data() / "rooms/two-subs-3seats")
    assert list(room.at_common_seats(["SL", "SR"])) == ["MLP", "PosLeft", "PosRight"]
