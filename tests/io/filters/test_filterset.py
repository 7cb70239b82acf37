"""A file for each speaker, and the notes on how a filter was read."""

import numpy as np
import pytest
from latency import LATENCY, late_filter, later, minimum_phase_filter, saved
from scipy import signal
from support import RATE, butter, random_taps, succeed, write

import roomeq
from roomeq.io.filters.filterfile import filter_files


@pytest.mark.parametrize(
    ("names", "speakers", "order"),
    [
        ("a b", "L R", "01"),
        ("right left", "L R", "10"),
        ("Cor1R48 Cor1L48", "L R", "10"),
        ("KEF-R3_Right KEF-R3_Left", "L R", "10"),
        ("R/eq L/eq", "L R", "10"),
        ("eq-R other", "L R", "10"),
        ("a,b/eq_FR a,b/eq_FL", "L R", "10"),
        ("sub2 eqR sub1 eqL", "L R SW1 SW2", "3120"),
        ("SurroundRight SurroundLeft", "SL SR", "10"),
        ("RR RL LR LL", "L R", "3210"),
    ],
)
def test_names_place_the_files_or_else_their_order(tmp_path, names, speakers, order):
    gains = 0.1 * np.arange(1, len(order) + 1)
    paths = [tmp_path / f"{name}.wav" for name in names.split()]
    for path, gain in zip(paths, gains, strict=True):
        write(path, [gain])
    for given in paths, ",".join(map(str, paths)):
        eq = roomeq.load_filter(given)
        assert eq.speakers == tuple(speakers.split())
        assert eq.taps[0] == pytest.approx(gains[list(map(int, order))])
        assert list(eq.files) == filter_files(given) == paths


def test_formats_and_lengths_may_differ_but_not_rates(tmp_path):
    left, right = random_taps(300, 1), random_taps(900, 1, seed=2)
    wav, raw = write(tmp_path / "L.wav", left), tmp_path / "R.dbl"
    right.astype("<f8").tofile(raw)
    eq = roomeq.load_filter([wav, raw], rate=RATE)
    assert np.array_equal(eq.taps, np.hstack([np.pad(left, ((0, 600), (0, 0))), right]))
    for given, rate, said in [
        ([wav, raw], 44_100, "one rate"),
        ([wav, write(tmp_path / "left.wav", left)], None, "and so is"),
        ([wav, write(tmp_path / "two.wav", random_taps(9))], None, "one channel for each"),
        (f"{wav},gone.wav", None, "^gone.wav: no such file"),
    ]:
        with pytest.raises(roomeq.RoomeqError, match=said):
            roomeq.load_filter(given, rate=rate)
    assert roomeq.load_filter(write(tmp_path / "L.wav,R.dbl.wav", left)).channels == 1


def test_two_stereo_files_are_true_stereo_or_a_question(tmp_path):
    left, right = write(tmp_path / "L.wav", [[0.8, 0.1]]), write(tmp_path / "R.wav", [[0.2, 0.7]])
    eq = roomeq.load_filter([right, left])
    assert eq.paths == ((0, 0), (0, 1), (1, 0), (1, 1))
    assert eq.taps[0] == pytest.approx([0.8, 0.1, 0.2, 0.7])
    write(left, [[0.5, 0.5]]), write(right, [[0.4, 0.4]])
    with pytest.raises(roomeq.RoomeqError, match="true_stereo"):
        roomeq.load_filter([left, right])
    assert roomeq.load_filter([left, right], true_stereo=True).routing


def test_one_side_alone_and_a_contradicted_rate_get_notes(tmp_path):
    right = write(tmp_path / "eq-R.wav", [0.5])
    assert roomeq.load_filter(right, rate=RATE).notes == ()
    assert "44100 Hz" in roomeq.load_filter(right, rate=44_100).notes[0]
    left = write(tmp_path / "eq-L.wav", [0.5])
    assert roomeq.load_filter(right).notes[0].endswith(f"give {left},{right}")


def test_a_late_filter_gets_a_note(tmp_path, stereo_eq):
    def notes(taps):
        return " ".join(roomeq.load_filter(write(tmp_path / "h.wav", taps)).notes)

    late = signal.unit_impulse(RATE + 1, RATE)
    assert "silence, and so delays the sound by 1000 ms" in notes(late)
    assert "one channel by 1000 ms" in notes(np.column_stack([late, late[::-1]]))
    assert "linear phase does, and so delays the sound by 100 ms" in notes(
        signal.firwin(9601, 90, fs=RATE)
    )
    assert not notes(signal.sosfilt(butter(8, 60, "low"), late[::-1]))
    assert not roomeq.load_filter(stereo_eq).notes
    eq = write(tmp_path / "h.wav", late)
    assert "--tail" in succeed("export", eq, "--to", "wav", "-o", tmp_path / "out").stderr


def test_a_short_piece_of_music_gets_a_note(tmp_path):
    music = 0.1 * np.random.default_rng(0).standard_normal(RATE)
    assert "is it music?" in roomeq.load_filter(write(tmp_path / "jingle.wav", music)).notes[-1]
    decay = music * np.exp(-np.arange(RATE) / 4000)
    assert not roomeq.load_filter(write(tmp_path / "room.wav", decay)).notes


@pytest.mark.parametrize(("length", "high_hz"), [(8192, 800), (8192, 80), (1 << 18, 30)])
def test_a_woofers_linear_phase_crossover_is_not_taken_for_music(tmp_path, length, high_hz):
    taps = signal.firwin(length - 1, high_hz, fs=RATE)
    notes = roomeq.load_filter(write(tmp_path / "woofer.wav", taps)).notes
    assert len(notes) == 1 and "linear phase" in notes[0]


def test_files_are_delayed_to_the_longest_latency_among_them(tmp_path):
    left, right = late_filter(("L",)), minimum_phase_filter(("R",))
    eq = roomeq.load_filter([saved(left, tmp_path / "L.wav"), saved(right, tmp_path / "R.wav")])
    assert np.array_equal(eq.taps, np.hstack([left.taps, later(right.taps, LATENCY)]))
    assert eq.latency_s == 0.01 and "R.wav is delayed by 10.0 ms" in " ".join(eq.notes)
