"""A filter that mixes is refused where it could harm a speaker, or would be built on false sums."""

import numpy as np
import pytest
from pairs import write_room
from subs import impulses, room_of
from support import RATE, refused, write

import roomeq
from roomeq.equalizer.joint.requirements import chosen_subs, timed_as_one

NAMES = "L", "R", "SW"


@pytest.fixture(scope="module")
def true(tmp_path_factory):
    """(speakers, seats, samples), on one scale whose highest peak is 1."""
    folder = room_of(tmp_path_factory.mktemp("room"), "2.1", seats=2)
    found = np.array([impulses(folder, name)[:, : RATE // 2] for name in NAMES])
    return found / np.abs(found).max()


def peaks(samples, axis=-1):
    return np.abs(samples).max(axis=axis, keepdims=True)


def added_up(folder, **options):
    room = roomeq.load_measurements(folder, **options)
    return timed_as_one(room, "shared", chosen_subs(room, None))


def described(folder, speakers):
    tables = [
        f'[speakers.{name}]\n{keys}\nseats = {{ sofa = "{measured}/seat1.wav" }}'
        for name, (measured, keys) in speakers.items()
    ]
    (folder / "room.toml").write_text("\n".join(['timing = "shared"', *tables]))
    return folder


@pytest.mark.parametrize(
    ("scaled", "sign"),
    [
        (lambda x: 0.89 * x / peaks(x), "every speaker has the same peak"),
        (lambda x: x / peaks(x, (1, 2)), "every speaker has the same peak"),
        (lambda x: np.array([x[0], x[1] / peaks(x[1]) / 2, x[2]]), "R has the same peak at every"),
        (lambda x: x / peaks(x) * np.linspace(0.9, 1, 6).reshape(3, 2, 1), "SW peaks as high"),
    ],
    ids=["each file", "each speaker", "one speaker", "by the peak between samples"],
)
def test_normalised_files_are_not_added_up(true, tmp_path, scaled, sign):
    with pytest.raises(roomeq.RoomeqError, match=f"{sign}.*without normalising"):
        added_up(write_room(tmp_path, scaled(true), NAMES))


def test_files_that_were_scaled_together_are_added_up(true, tmp_path):
    loud_sub = true * np.array([1, 1, 10]).reshape(3, 1, 1)
    assert added_up(write_room(tmp_path / "files", loud_sub, NAMES)).is_timed
    for number, seat in enumerate(true[:2].swapaxes(0, 1), 1):
        write(tmp_path / f"channels/seat{number}.wav", (seat / peaks(seat, (0, 1))).T)
    assert added_up(tmp_path / "channels", channels_are="speakers").is_timed


def test_a_claim_of_timing_is_not_offered_for_normalised_files(true, tmp_path):
    folder = write_room(tmp_path / "room", true / peaks(true), NAMES)
    said = refused("design", folder, "--joint", "-o", tmp_path / "eq.wav")
    assert "normalised" in said and "--timing" not in said


def test_a_full_range_speaker_gets_the_bass_only_on_the_owners_word(true, tmp_path):
    folder = write_room(tmp_path, true[[0, 1, 0]] * [[[1]], [[1]], [[0.2]]], NAMES)
    mains = {"L": ("L", ""), "R": ("R", "")}
    room = roomeq.load_measurements(described(folder, mains | {"SW": ("SW", "")}))
    said = refused("design", folder, "--joint", "-o", tmp_path / "eq.wav")
    assert "SW may be no subwoofer" in said and "--subs SW or sub = true" in said
    assert chosen_subs(room, ("SW",)) == ("SW",)
    room = roomeq.load_measurements(described(folder, mains | {"SW": ("SW", "sub = true")}))
    assert chosen_subs(room, None) == ("SW",)


def test_a_sub_under_a_mains_name_is_not_designed_as_a_main_unasked(true, tmp_path):
    folder, mains = write_room(tmp_path, true, NAMES), {"L": ("L", ""), "R": ("R", "")}
    with pytest.raises(roomeq.RoomeqError, match=r"C plays only bass.*sub = true"):
        added_up(described(folder, mains | {"C": ("SW", "")}))
    assert added_up(described(folder, mains | {"C": ("SW", "sub = false")})).is_timed


def test_mains_that_were_measured_with_the_sub_are_not_added_to_it(true, tmp_path):
    folder = write_room(tmp_path, true, NAMES)
    mains = {name: (name, "measured-with-sub = true") for name in "LR"}
    assert added_up(described(folder, mains)).is_timed
    with pytest.raises(roomeq.RoomeqError, match=r"twice.*L and R; measure each main alone"):
        added_up(described(folder, mains | {"SW": ("SW", "")}))
