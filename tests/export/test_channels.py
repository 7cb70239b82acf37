"""Each speaker's filter lands on its own channel, in each host, or the export is refused."""

import io
import subprocess
import zipfile

import numpy as np
import pytest
import soundfile as sf
from export.interpreters import FRAMES, camilladsp, equalizer_apo, jriver
from scipy import signal
from support import RATE, need_programs, noise, random_taps

import roomeq
from roomeq.export.hosts import HOSTS

# The speakers, a layout, and each one's channel from 0 on a card in the order of a WAV file.
CERTAIN = {
    "2.0 backwards": ("R L", None, [1, 0]),
    "2.1": ("FL FR SW1", None, [0, 1, 3]),
    "3.0": ("L R C", None, [0, 1, 2]),
    "4.0": ("L R BL BR", None, [0, 1, 4, 5]),
    "5.1 side": ("L R C LFE SLA SRA", None, range(6)),
    "5.1 back": ("L R C LFE BL BR", None, range(6)),
    "7.1": ("L R C LFE SL SR BL BR", None, [0, 1, 2, 3, 6, 7, 4, 5]),
    "C+LFE": ("C LFE", None, [2, 3]),
    "a sub": ("SW1", None, [3]),
    "left alone": ("L", "L=1", [0]),
    "5.2": ("FL FR C SW1 SW2 SL SR", "L=1,R=2,C=3,SW1=4,SW2=7,SL=5,SR=6", [0, 1, 2, 3, 6, 4, 5]),
    "own names": ("KEF(a) desk", "KEF-a=2,desk=1", [1, 0]),
}
UNCERTAIN = {
    "5.2": "FL FR C SW1 SW2 SLA SRA",
    "5.1.2": "FL FR C SW1 SLA SRA TML TMR",
    "own names": "desk shelf",
    "no names": "",
}
every_certain = pytest.mark.parametrize("case", CERTAIN)


def plain(speakers, channels=3):
    names = tuple(speakers.split())
    return roomeq.Filter(random_taps(64, len(names) or channels), RATE, names)


def exported(case, host, folder):
    speakers, layout, places = CERTAIN[case]
    roomeq.export_filter(plain(speakers), host, folder, layout=layout)
    return plain(speakers), list(places)


def assert_in_place(heard, music, eq, places):
    """The channels with no speaker pass unchanged."""
    expected = music.astype(float)
    for taps, place in zip(eq.taps.T, places, strict=True):
        expected[:, place] = signal.lfilter(taps, 1, music[:, place])
    assert np.abs(heard - expected).max() < 1e-6


@every_certain
def test_equalizer_apo(case, tmp_path):
    eq, places = exported(case, "equalizer-apo", tmp_path)
    names = "L R C LFE SL SR" if case == "5.1 side" else "L R C LFE RL RR SL SR"
    music = noise(FRAMES, len(names.split()))
    assert_in_place(equalizer_apo(tmp_path, music, RATE, names.split()), music, eq, places)


@every_certain
def test_jriver(case, tmp_path):
    eq, places = exported(case, "jriver", tmp_path)
    assert_in_place(*jriver(tmp_path, RATE), eq, places)


@every_certain
def test_roon(case, tmp_path):
    eq, places = exported(case, "roon", tmp_path)
    with zipfile.ZipFile(tmp_path / "roomeq.zip") as archive:
        files = [sf.read(io.BytesIO(archive.read(name))) for name in archive.namelist()]
    *stereo, whole = sorted((taps for taps, rate in files if rate == RATE), key=np.size)
    assert whole.shape[1] in (2, 6, 8) and np.array_equal([*stereo, whole][0], whole[:, :2])
    music = noise(FRAMES, whole.shape[1])
    heard = signal.fftconvolve(music.astype(float), whole, axes=0)[:FRAMES]
    assert_in_place(heard, music, eq, places)


@pytest.mark.parametrize(
    ("case", "file", "channels", "places"),
    [
        ("2.0 backwards", "camilladsp", 2, [1, 0]),
        ("2.1", "camilladsp", 3, [0, 1, 2]),
        ("2.1", "camilladsp-alsa", 6, [0, 1, 5]),
        ("4.0", "camilladsp", 4, range(4)),
        ("5.1 side", "camilladsp-alsa-v2", 6, [0, 1, 4, 5, 2, 3]),
        ("7.1", "camilladsp", 8, [0, 1, 2, 3, 6, 7, 4, 5]),
        ("7.1", "camilladsp-alsa", 8, [0, 1, 4, 5, 6, 7, 2, 3]),
        ("C+LFE", "camilladsp", 6, [2, 3]),
        ("5.2", "camilladsp", 7, [0, 1, 2, 3, 6, 4, 5]),
    ],
)
def test_camilladsp(case, file, channels, places, tmp_path):
    eq, music = exported(case, "camilladsp", tmp_path)[0], noise(FRAMES, channels)
    assert_in_place(camilladsp(tmp_path / f"{file}.yml", music, RATE), music, eq, places)


def test_heights_have_their_places_in_a_whole_7_1_4(tmp_path):
    eq = plain("L R C LFE BL BR SL SR TFL TFR TRL TRR")
    roomeq.export_filter(eq, "jriver", tmp_path)
    assert_in_place(*jriver(tmp_path, RATE), eq, range(12))
    assert (tmp_path / "roomeq-48000.cfg").read_text().startswith("48000 12 12 2D63F")


@pytest.mark.parametrize("case", ["2.0 backwards", "left alone", "own names"])
def test_easyeffects(case, tmp_path):
    eq, places = exported(case, "easyeffects", tmp_path)
    music, kernel = noise(FRAMES), sf.read(*tmp_path.glob("*-48000.irs"))[0]
    heard = signal.fftconvolve(music.astype(float), kernel, axes=0)[:FRAMES]
    assert_in_place(heard, music, eq, places)


@pytest.mark.parametrize(
    ("speakers", "layout"),
    [("L R SW1", "2.1"), ("L R C LFE SL SR", "5.1(side)"), ("C LFE", "2 channels (FC+LFE)")],
)
def test_a_wav_has_the_mask_that_ffprobe_reads(speakers, layout, tmp_path):
    need_programs("ffprobe")
    file = roomeq.export_filter(plain(speakers), "wav", tmp_path, rate=RATE).files[0]
    command = ["ffprobe", "-v", "error", "-show_entries", "stream=channel_layout", file]
    assert f"channel_layout={layout}\n" in subprocess.check_output(command, text=True)
    assert np.array_equal(sf.read(file)[0], plain(speakers).taps)


@pytest.mark.parametrize(
    ("host", "case"),
    [(host, case) for host in ("equalizer-apo", "roon", "jriver") for case in UNCERTAIN]
    + [(host, case) for host in ("camilladsp", "brutefir") for case in ("5.2", "5.1.2")]
    + [("pipewire", "own names"), ("pipewire", "no names"), ("easyeffects", "own names")],
)
def test_an_uncertain_place_is_refused(host, case, tmp_path):
    with pytest.raises(roomeq.RoomeqError, match="`layout="):
        roomeq.export_filter(plain(UNCERTAIN[case]), host, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_peq_leaves_out_only_the_file_that_needs_a_map(tmp_path):
    eq = roomeq.Filter(np.full((1, 4), 0.5), RATE, ("L", "R", "SW1", "SW2"))
    done = roomeq.export_filter(eq, "peq", tmp_path / "a")
    assert "`layout`" in " ".join(done.notes) and not (tmp_path / "a/equalizer-apo.txt").exists()
    roomeq.export_filter(eq, "peq", tmp_path / "b", layout="L,R,SW1=4,SW2=7")
    assert "Channel: 7" in (tmp_path / "b/equalizer-apo.txt").read_text()


@pytest.mark.parametrize("layout", [None, "L=2,R=1"])
@pytest.mark.parametrize("host", HOSTS)
def test_every_export_keeps_its_map(host, layout, tmp_path):
    eq = roomeq.Filter([[0.5, 0.4]], RATE, ("L", "R"))
    roomeq.export_filter(eq, host, tmp_path, layout=layout)
    text = (tmp_path / "INSTALL.txt").read_text()
    assert "Channels: " in text and bool(layout) == ("1 R, 2 L" in text or "L on 2" in text)
