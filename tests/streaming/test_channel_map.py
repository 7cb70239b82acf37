"""Each channel of a file goes through the filter of its name, and keeps its position."""

import numpy as np
import pytest
import soundfile as sf
from albums import encoded, probed, tone_numbers, tones
from mixing import mixed, mixing_filter
from support import RATE, noise, write

import roomeq
from roomeq.core.routing import Routing

GAINS = {"L": 0.9, "R": 0.8, "C": 0.7, "LFE": 0.6, "BL": 0.5, "BR": 0.4, "SL": 0.3, "SR": 0.2}
GAINS |= {"TFL": 0.15, "TFR": 0.1, "SW1": 0.65, "SW2": 0.55}


def gains_for(speakers):
    return roomeq.Filter([[GAINS[name] for name in speakers.split()]], RATE, speakers.split())


def assert_holds(path, channels, speakers):
    """The file has these of the `tones`, at these speakers' gains."""
    samples = sf.read(path, always_2d=True)[0]
    assert tone_numbers(samples) == channels
    levels = samples.std(axis=0) / tones(1).std()
    assert levels == pytest.approx([GAINS[name] for name in speakers.split()], rel=0.05)


@pytest.mark.parametrize(
    ("source", "layout", "target", "speakers"),
    [
        ("a.wav", "5.1(side)", "b.flac", "L R C LFE SL SR"),
        ("a.flac", "5.1", "b.wav", "L R C LFE BL BR"),
        ("a.flac", "2.1", "b.aiff", "L R LFE"),
        ("a.flac", "7.1", "b.rf64", "L R C LFE BL BR SL SR"),
        ("a.aiff", "quad", "b.wav", "L R BL BR"),
        ("a.opus", "7.1", "b.flac", "L R C LFE BL BR SL SR"),
        ("a.wv", "3.1", "b.flac", "L R C LFE"),
        ("a.flac", "stereo", "b.flac", "L R"),
    ],
)
def test_the_layout_is_kept_between_formats(tmp_path, source, layout, target, speakers):
    count = len(speakers.split())
    source = encoded(tmp_path / source, tones(count), layout)
    roomeq.apply(gains_for("SR SL BR BL LFE C R L"), source, tmp_path / target)
    assert_holds(tmp_path / target, list(range(count)), speakers)
    assert probed(tmp_path / target)[0][0]["channel_layout"] == layout


@pytest.mark.parametrize(("speakers", "used"), [("L R", "L R"), ("C R LFE L", "L R"), ("C", "C")])
def test_mono_plays_on_both_speakers(tmp_path, speakers, used):
    roomeq.apply(gains_for(speakers), write(tmp_path / "a.wav", tones(1)), tmp_path / "b.wav")
    assert_holds(tmp_path / "b.wav", [0] * len(used.split()), used)


def test_heights_are_not_put_on_a_7_1_file_unless_it_is_said_to_have_them(tmp_path):
    speakers = "L R C LFE SL SR TFL TFR"
    job = gains_for(speakers), encoded(tmp_path / "a.flac", tones(8), "7.1"), tmp_path / "b.wav"
    with pytest.raises(roomeq.RoomeqError, match=r"none for BL, BR.*input_layout"):
        roomeq.apply(*job)
    assert "7 TFL, 8 TFR" in roomeq.apply(*job, input_layout=speakers.replace(" ", ",")).maps[0]
    assert_holds(tmp_path / "b.wav", list(range(8)), speakers)
    assert "TFL+TFR" in probed(tmp_path / "b.wav")[0][0]["channel_layout"]


def test_two_subs_need_numbered_outputs(tmp_path):
    job = gains_for("L R SW1 SW2"), encoded(tmp_path / "a.wav", tones(3), "2.1"), tmp_path / "b.wav"
    with pytest.raises(roomeq.RoomeqError, match=r"SW1, SW2 is not certain.*`layout"):
        roomeq.apply(*job)
    (said,) = roomeq.apply(*job, layout="L,R,SW1=5,SW2=3").maps
    assert "3 LFE through the filter's SW2, 4 silent" in said
    gains = [GAINS[name] for name in ("L", "R", "SW2")] + [0, GAINS["SW1"]]
    expected = tones(3)[:, [0, 1, 2, 0, 2]] * gains
    assert np.abs(sf.read(tmp_path / "b.wav")[0] - expected).max() < 1e-4
    assert "channel_layout" not in probed(tmp_path / "b.wav")[0][0]


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(("layout", "position"), [(None, "2.1"), ("SW=1,L=2,R=3", None)])
def test_a_mixing_filter_takes_what_the_file_has(tmp_path, channels, layout, position):
    routing = Routing(
        inputs=("LFE", "L", "R"),
        outputs=("L", "R", "SW"),
        paths=((0, 2), (1, 0), (1, 2), (2, 1), (2, 2)),
        subs=("SW",),
        crossovers_hz=(120, 80, 80),
        latency_s=0.0,
    )
    eq, music = mixing_filter(routing), noise(9000, channels)
    roomeq.apply(eq, write(tmp_path / "a.wav", music), tmp_path / "b.wav", layout=layout)
    expected = mixed(music[:, [0, 0, -1]] * [0, 1, 1], eq)[
        :9000, [2, 0, 1] if layout else [0, 1, 2]
    ]
    assert np.abs(sf.read(tmp_path / "b.wav")[0] - expected).max() < 1e-6
    assert probed(tmp_path / "b.wav")[0][0].get("channel_layout") == position


def test_each_layout_is_shown_once(tmp_path):
    for name, channels in ("1", 2), ("2", 1), ("3", 2):
        write(tmp_path / "in" / f"{name}.wav", noise(99, channels))
    assert roomeq.apply(gains_for("L R"), tmp_path / "in", tmp_path / "out").maps == [
        "Channels: 1 L, 2 R",
        "Channels: 1 mono through the filter's L, 2 mono through the filter's R",
    ]
