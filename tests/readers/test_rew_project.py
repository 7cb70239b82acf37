"""REW's projects: real ones against their text exports, and made-up ones that are damaged."""

import numpy as np
import pytest
from support import as_json, gain_db, impulse, refused, shared_data
from tables import FREQS, curve, java, measurement, old_project, project, table

import roomeq
from roomeq.acoustics.grid import CENTRES_HZ
from roomeq.acoustics.phase import BASS_HZ
from roomeq.readers.java import read_stream

MICROPHONE = {"sourceName": "umik.txt", "gainArray": np.ones(3)}
SWEEP = {"ir": {"data": impulse(seconds=0.02), "T": 1 / 48_000, "startTime": 0}}
ROOM = [
    measurement("L sofa", curve(1), meterCal=MICROPHONE, irData=SWEEP),
    measurement("R sofa", curve(2), phaseValues=curve(3)),
    measurement("R sofa", curve(4)),
    measurement("Goal", curve(5), sourceFileName="EQ window target shape"),
    measurement(
        "L mean", curve(6), sourceType=7, sourceFileName="Frequency response averaged data"
    ),
]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "room.mdat").write_bytes(project(*ROOM))
    return tmp_path / "room.mdat"


def titles(path, **options):
    speakers = roomeq.load_measurements(path, **options).speakers
    return {name: [r.file_seat for r in group] for name, group in speakers.items()}


def test_titles_tell_the_speakers_and_patterns_choose_them(path):
    assert titles(path) == {"L": ["L sofa"], "R": ["R sofa", "R sofa #2"]}
    assert titles(path, speakers={"a": "*#2", "b": "mean"}) == {"a": ["R sofa #2"], "b": ["L mean"]}
    listed = {entry["title"]: entry["kind"] for entry in as_json("inspect", path)["files"]}
    assert len(listed) == len(ROOM) and listed["Goal"] == "target curve"


def test_the_calibration_is_applied_once(path, tmp_path):
    cal = table(tmp_path / "cal.txt", np.full(len(FREQS), 3.0))
    plain, room = roomeq.load_measurements(path), roomeq.load_measurements(path, mic_cal=cal)
    for name, change_db in ("L", 0), ("R", -3):
        ratio = room.speakers[name][0].power / plain.speakers[name][0].power
        assert 10 * np.log10(np.nanmean(ratio)) == pytest.approx(change_db, abs=1e-6)
    assert any("umik.txt" in note for note in room.notes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "export", "settings"),
    [
        ("v5.30_speaker", "formats/rew-mdat/v5.30_speaker.frd", {}),
        ("v5.31_hall", "formats/rew-mdat/v5.31_hall_fr.txt", {}),
        ("v5.31_subs-1k5", "rooms/two-subs-3seats", {"joint": True}),
    ],
)
def test_a_design_agrees_with_that_from_the_text_export(name, export, settings):
    sources = shared_data() / f"formats/rew-mdat/{name}.mdat", shared_data() / export
    filters = [
        roomeq.design(roomeq.load_measurements(source), roomeq.Settings(**settings)).filter
        for source in sources
    ]
    for ours, theirs in zip(*(eq.taps.T for eq in filters), strict=True):
        freqs = FREQS[gain_db(theirs, FREQS) > -30]
        assert gain_db(ours, freqs) == pytest.approx(gain_db(theirs, freqs), abs=0.3)


def test_a_project_of_version_5_19_gives_what_a_later_one_does(path):
    shown = {"levels_db": curve(1), "phaseValues": curve(3)}
    path.write_bytes(project(measurement("L sofa", **shown, irData=SWEEP)))
    [later] = roomeq.load_measurements(path).speakers["L"]
    both = [measurement(title, **shown, **SWEEP, octaveFrac=-1) for title in ("L sofa", "R sofa")]
    path.write_bytes(old_project(*both))
    [old] = roomeq.load_measurements(path).speakers["L"]
    assert np.array_equal(old.power, later.power, equal_nan=True)
    assert np.array_equal(old.bass, later.bass, equal_nan=True) and old.impulse is not None
    path.write_bytes(old_project(*both)[: len(old_project(both[0]))])
    with pytest.raises(roomeq.RoomeqError, match="truncated"):
        roomeq.load_measurements(path)


@pytest.mark.slow
def test_a_real_project_of_version_5_19_agrees_with_its_own_impulse_response():
    source = shared_data() / "formats/rew-old-project/v5.19.mdat"
    [[response]] = roomeq.load_measurements(source).speakers.values()
    stored = read_stream(source, source.read_bytes())[4].record("ir")
    before, after = (stored.record(name).array("data") for name in ("preWindow", "postWindow"))
    window = np.r_[before[:-1], after]
    samples = stored.array("data")[int(stored.number("preImpulseIndex")) :][: len(window)] * window
    bins_hz = np.fft.rfftfreq(1 << 20, stored.number("T"))
    spectrum = np.fft.rfft(samples, 1 << 20) * np.exp(2j * np.pi * bins_hz * 0.125)  # the pre-roll
    for low_hz in 40 * 2 ** (np.arange(26) / 3):
        cells = np.abs(np.log2(CENTRES_HZ / low_hz) - 1 / 6) < 1 / 6
        power = np.interp(CENTRES_HZ[cells], bins_hz, np.abs(spectrum) ** 2)
        offset_db = 10 * np.log10(response.power[cells].mean() / power.mean())
        assert offset_db == pytest.approx(stored.number("splOffset") - 3, abs=0.1)
    bass = (BASS_HZ > 60) & (BASS_HZ < 200)
    ratio = response.bass[bass] / np.interp(BASS_HZ[bass], bins_hz, spectrum)
    assert np.abs(np.angle(ratio, deg=True)).max() < 2


def test_real_timing_explains_the_measured_sum():
    timing = as_json("inspect", shared_data() / "formats/rew-mdat/v5.40_L-R-sum.mdat")["timing"]
    assert timing["timed"] and timing["measured_sums"][0]["rms_from_computed_db"] < 0.3


@pytest.mark.parametrize(
    ("name", "said"), [("v5.20_impedance", "impedance"), ("v5.40_no-ir", "nothing")]
)
def test_real_projects_with_no_measurement_are_refused(tmp_path, name, said):
    source = shared_data() / f"formats/rew-mdat/{name}.mdat"
    assert said in refused("design", source, "-o", tmp_path / "eq.wav").rpartition(".mdat")[2]


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("real", [False, True])
def test_damage_gives_a_result_or_a_message(path, real):
    source = shared_data() / "formats/rew-mdat/v5.31_subs-1k5.mdat" if real else path
    whole, rng, refusals = source.read_bytes(), np.random.default_rng(0), 0
    structure = [k for k in range(len(whole) - 2) if whole[k : k + 3].isalpha()]
    for trial in range(40 if real else 300):
        data = bytearray(whole[: rng.integers(1, len(whole))] if trial % 4 == 0 else whole)
        for _ in range(3 * (trial % 4 > 0)):
            place = (
                rng.choice(structure) + rng.integers(60) if trial % 2 else rng.integers(len(data))
            )
            data[place % len(data)] = rng.choice([0, 0x7F, 0xFF, rng.integers(256)])
        path.write_bytes(data)
        try:
            room = roomeq.load_measurements(path)
        except roomeq.RoomeqError:
            refusals += 1
            continue
        assert trial % 4  # a project that is cut is never taken
        assert not any(np.isinf(r.power).any() for group in room.speakers.values() for r in group)
    assert refusals > 9


def test_a_project_cut_between_measurements_is_refused(path):
    path.write_bytes(project(*ROOM)[: len(project(*ROOM[:2]))])
    with pytest.raises(roomeq.RoomeqError, match="truncated"):
        roomeq.load_measurements(path)


@pytest.mark.parametrize(
    ("tail", "said"),
    [
        (java({"a": "x"})[:-4] * 5000, "nested too deeply"),
        (b"\x70" * 3_000_000, "too large"),
        (java(np.zeros(1))[:-8] + b"\x7f\xff\xff\xff", "damaged"),
    ],
    ids=["deep", "endless", "huge array"],
)
def test_a_hostile_project_is_refused(path, tail, said):
    path.write_bytes(project() + tail)
    with pytest.raises(roomeq.RoomeqError, match=said):
        roomeq.load_measurements(path)
