"""`phase="crossovers"`, judged by the written taps against those of minimum phase."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile as sf
from crossovers import at_a_seat, degrees_from_a_delay, loudspeaker, room_with, spectra
from scipy import signal
from subs import heard, room_of, sent
from support import RATE, as_json, refused, succeed, write

import roomeq
from roomeq.acoustics.direct import EarlySound

AUDIO_HZ = np.geomspace(20, 20_000, 600)
DIRECT_HZ = np.geomspace(300, 10_000, 200)
TWO_WAY, THREE_WAY = loudspeaker([2200]), loudspeaker([380, 3000])


def designed(folder, **options):
    settings = roomeq.Settings(**{"phase": "crossovers"} | options)
    return roomeq.design(roomeq.load_measurements(folder), settings)


def added(folder, freqs_hz, **options):
    """The result, and its paths' gains over those of minimum phase."""
    result, plain = designed(folder, **options), designed(folder, **options, phase="minimum")
    return result, spectra(result.filter, freqs_hz) / spectra(plain.filter, freqs_hz)


def all_pass_of(crossovers_hz, freqs_hz):
    speaker, driver = (
        signal.freqz(loudspeaker(hz), 1, freqs_hz, fs=RATE)[1] for hz in (crossovers_hz, [])
    )
    return speaker / driver


def most_db(gains):
    return np.abs(20 * np.log10(np.abs(gains))).max()


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    return room_with(tmp_path_factory.mktemp("pair"), {"L": THREE_WAY, "R": THREE_WAY}, seats=2)


def test_a_pair_gets_one_inverse_of_its_crossovers_and_no_change_of_level(pair):
    result, gains = added(pair, AUDIO_HZ)
    assert most_db(gains) < 0.02 and np.abs(gains[0] / gains[1] - 1).max() < 0.002
    inside = (AUDIO_HZ > 300) & (AUDIO_HZ < 10_000)
    speaker = all_pass_of([380, 3000], AUDIO_HZ[inside])
    assert degrees_from_a_delay(speaker, AUDIO_HZ[inside]) > 60
    assert degrees_from_a_delay(speaker * gains[0, inside], AUDIO_HZ[inside]) < 8
    assert 0 < result.filter.latency_s <= 0.012 and len(result.filter.taps) == 32_768
    assert result.filter.peak_gain_db <= 0


def test_the_command_prints_and_records_it_and_verify_scores_it(pair, tmp_path):
    said = succeed("design", pair, "--phase", "crossovers", "-o", tmp_path / "eq.wav").stderr
    eq = roomeq.load_filter(tmp_path / "eq.wav")
    assert "L and R: the filter undoes crossovers at 3" in said
    assert f"That adds {1000 * eq.latency_s:.1f} ms of latency" in said
    assert np.abs(eq.taps).argmax(axis=0).min() == pytest.approx(eq.latency_s * RATE, abs=10)
    lone, music = shutil.copy(tmp_path / "eq.wav", tmp_path / "lone.wav"), pair / "L" / "seat1.wav"
    music = write(tmp_path / "music.wav", np.tile(sf.read(music)[0][:, None], 2))
    applied = succeed("apply", lone, music, "-o", tmp_path / "out.wav", "--trim-latency")
    assert "none is trimmed" in applied.stderr
    page = (tmp_path / "eq.html").read_text()
    assert "Step response of L" in page and "Group delay of the direct sound" in page
    scores = as_json("verify", tmp_path / "eq.wav", pair, "--no-report")["phase"]
    for speaker in scores["speakers"]:
        assert [seat["name"] for seat in speaker["positions"]] == ["seat1", "seat2"]
        for seat in speaker["positions"]:
            assert seat["before"]["rms_degrees"] > 50 and seat["after"]["rms_degrees"] < 10
            assert seat["after"]["pre_echo_db"] < -35

    record = (tmp_path / "eq.json").read_text()
    for key in "all_passes", "centres_hz":
        (tmp_path / "eq.json").write_text(record.replace(f'"{key}"', '"lost"'))
        assert "in its JSON is damaged" in refused("verify", tmp_path / "eq.wav", pair)


@pytest.mark.slow
def test_unlike_speakers_get_their_own_and_stay_aligned(tmp_path):
    crossovers_hz = {"L": [380, 3000], "R": [380, 3000], "C": [2000], "SL": [], "SR": []}
    folder = room_with(tmp_path, {name: loudspeaker(hz) for name, hz in crossovers_hz.items()})
    result, gains = added(folder, DIRECT_HZ)
    for name, gain in zip(result.filter.speakers, gains, strict=True):
        left = gain * all_pass_of(crossovers_hz[name], DIRECT_HZ)
        assert degrees_from_a_delay(left, DIRECT_HZ) < 8
        delay_s = np.polyfit(2 * np.pi * DIRECT_HZ, np.unwrap(np.angle(left)), 1)[0]
        assert abs(delay_s) < 20e-6


def test_with_no_crossover_nothing_is_added_and_it_says_so(tmp_path):
    folder = room_with(tmp_path, {"C": loudspeaker([])})
    result = designed(folder, taps=2048)
    assert np.array_equal(
        result.filter.taps, designed(folder, taps=2048, phase="minimum").filter.taps
    )
    assert result.filter.latency_s == 0
    assert "No crossover's phase is undone" in result.summary()["verdict"]["result"]


def test_too_short_a_latency_adds_nothing_and_a_note_says_what_is_needed(tmp_path):
    folder = room_with(tmp_path, {"C": THREE_WAY})
    result = designed(folder, max_latency_ms=2)
    assert result.filter.latency_s == 0
    (note,) = (note for note in result.notes if "are not undone" in note)
    needed_ms = float(note.split("max_latency_ms=")[1].split("`")[0])
    assert not any("not undone" in n for n in designed(folder, max_latency_ms=needed_ms).notes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_no_design_changes_its_level(tmp_path, seed):
    random = np.random.default_rng(seed)
    crossovers_hz = [random.uniform(280, 700), random.uniform(1500, 5000)][random.integers(2) :]
    speaker = loudspeaker(crossovers_hz, random.choice([2, 4, 8]), random.uniform(30, 90))
    folder = room_with(tmp_path, {"L": speaker, "R": speaker}, random.integers(1, 4), seed)
    options = {
        "taps": int(random.choice([64, 512, 4096, 32_768])),
        "rate": int(random.choice([44_100, 48_000, 96_000])),
    }
    result, gains = added(folder, AUDIO_HZ, **options)
    assert result.filter.latency_s > 0 and most_db(gains) < 0.1
    is_longer = len(result.filter.taps) > options["taps"]
    assert is_longer == any("leaves no room" in note for note in result.notes)


def two_one(folder):
    room_of(folder, "2.1", seats=2)
    denominator = signal.butter(2, 2200, fs=RATE)[1]
    for path in folder.glob("[LR]/*.wav"):
        write(path, signal.lfilter(denominator[::-1], denominator, sf.read(path)[0]))
    (folder / "measurements.json").unlink()
    return folder


@pytest.mark.slow
def test_a_joint_filter_keeps_its_crossover_to_the_sub_and_its_latency_limit(tmp_path):
    folder, options = two_one(tmp_path), {"joint": True, "timing": "shared"}
    result, gains = added(folder, np.geomspace(20, 250, 100), **options)
    assert most_db(gains) < 0.05 and np.abs(gains / gains[0] - 1).max() < 0.01
    assert result.summary()["phase"]["latency_s"] > 0
    tight = designed(folder, max_latency_ms=2, **options)
    assert tight.summary()["phase"]["latency_s"] > 0 and tight.filter.latency_s <= 0.002


@pytest.mark.slow
def test_the_predicted_phase_of_a_joint_filter_is_that_of_main_and_sub_together(tmp_path):
    result = designed(two_one(tmp_path), joint=True, timing="shared")
    for speaker in result.evaluation.phase.speakers:
        together = heard(tmp_path, sent(result.filter, [speaker.name]))
        for seat, samples in zip(speaker.seats, together, strict=True):
            measured = replace(seat, measured=EarlySound.of_impulse(samples, RATE))
            assert measured.measured_degrees[1] < 3


@pytest.mark.slow
def test_a_plain_filters_sub_is_turned_with_the_mains(tmp_path):
    _, gains = added(two_one(tmp_path), np.geomspace(20, 250, 100))
    assert len(gains) == 3 and np.abs(gains / gains[0] - 1).max() < 0.01


def as_table(path, samples, freqs_hz, *, phase=True, header=""):
    gain = np.fft.rfft(samples, 1 << 17)[np.round(freqs_hz * (1 << 17) / RATE).astype(int)]
    columns = [freqs_hz, 20 * np.log10(np.abs(gain)) + 90, np.angle(gain, deg=True)]
    np.savetxt(path, np.column_stack(columns[: 2 + phase]), "%.4f", header=header, comments="* ")
    return path


FINE_HZ = np.arange(40, 58_000) * RATE / (1 << 17)


def test_a_table_at_full_resolution_serves_as_well(tmp_path):
    table = as_table(tmp_path / "C.txt", at_a_seat(TWO_WAY, 0), FINE_HZ)
    (section,) = designed(table).summary()["phase"]["speakers"][0]["all_passes"]
    assert section["hz"] == pytest.approx(2200, rel=0.15)


@pytest.mark.parametrize(
    ("freqs_hz", "options", "reason"),
    [
        (FINE_HZ[::20], {"phase": False}, "holds no phase"),
        (FINE_HZ, {"header": "Smoothing: 1/6 octave"}, "smoothed"),
        (np.geomspace(20, 20_000, 960), {}, "coarse"),
        (FINE_HZ[:5000], {}, "below the treble"),
    ],
)
def test_a_table_that_cannot_tell_is_refused(tmp_path, freqs_hz, options, reason):
    table = as_table(tmp_path / "C.txt", at_a_seat(TWO_WAY, 0), freqs_hz, **options)
    said = refused("design", table, "--phase", "crossovers", "-o", tmp_path / "eq.wav")
    assert "C.txt" in said and reason in said and "leave --phase out" in said


@pytest.mark.parametrize("seed", range(3))
def test_a_direct_sound_that_is_lost_in_the_room_is_refused(tmp_path, seed):
    folder = room_with(tmp_path, {"C": TWO_WAY}, seed=seed, reverberation=0.4)
    with pytest.raises(roomeq.RoomeqError, match=r"lost in the room|reflections"):
        designed(folder)


def test_a_surround_that_cannot_be_told_only_keeps_its_phase(tmp_path):
    room_with(tmp_path, {"L": TWO_WAY, "R": TWO_WAY})
    result = designed(room_with(tmp_path, {"SL": TWO_WAY}, reverberation=0.4), taps=1024)
    assert [len(one["all_passes"]) for one in result.summary()["phase"]["speakers"]] == [1, 1, 0]
    assert any(note.startswith("the phase of SL is left as it is") for note in result.notes)


@pytest.mark.parametrize("rate", [44_100, 96_000])
def test_another_rate_keeps_the_phase(pair, rate):
    eq = designed(pair, taps=8192).filter
    ratio = spectra(eq.at_rate(rate), AUDIO_HZ[:-10]) / spectra(eq, AUDIO_HZ[:-10])
    assert np.abs(np.angle(ratio, deg=True)).max() < 5 and most_db(ratio) < 0.1
