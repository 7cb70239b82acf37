"""Exports of filters that mix, played by small interpreters of each host's rules."""

import zipfile

import numpy as np
import pytest
import yaml
from export.interpreters import FRAMES, camilladsp, convolver, equalizer_apo, jriver
from export.layouts import LAYOUTS, NUMBERED, managed
from mixing import mixed, saved
from support import RATE, noise, random_taps, refused, succeed

import roomeq

# The card's channels from 0, in and out, where those are not the filter's own.
ON_CARD = {"2.1": ([0, 1], [0, 1, 3]), "5.1": ([0, 1, 2, 4, 5, 3], range(6))}
every_layout = pytest.mark.parametrize("layout", LAYOUTS)


def assert_plays(heard, music, eq, sockets=None):
    inputs, outputs = sockets or (range(len(eq.inputs)), range(eq.channels))
    expected = np.zeros_like(heard)
    expected[:, list(outputs)] = mixed(music[:, list(inputs)], eq)[:FRAMES]
    assert np.abs(expected).max() > 1e-3 and np.abs(heard - expected).max() < 1e-6


@every_layout
def test_camilladsp(layout, tmp_path):
    eq = LAYOUTS[layout]
    roomeq.export_filter(eq, "camilladsp", tmp_path)
    music = noise(FRAMES, len(eq.inputs))
    for name, rate in ("", RATE), ("", 44_100), ("-v3", RATE), ("-v2", RATE):
        heard = camilladsp(tmp_path / f"camilladsp{name}.yml", music, rate)
        assert_plays(heard, music, eq.at_rate(rate), ON_CARD["5.1"] if layout == "5.1" else None)


@pytest.mark.parametrize(
    ("layout", "sockets"),
    [("2.1", ([0, 1], [0, 1, 5])), ("5.1", ([0, 1, 4, 2, 3, 5], [0, 1, 4, 5, 2, 3]))],
)
def test_camilladsp_in_the_order_of_alsa(layout, sockets, tmp_path):
    roomeq.export_filter(LAYOUTS[layout], "camilladsp", tmp_path)
    music = noise(FRAMES, len(sockets[0]))
    heard = camilladsp(tmp_path / "camilladsp-alsa.yml", music, RATE)
    assert_plays(heard, music, LAYOUTS[layout], sockets)


@every_layout
def test_equalizer_apo(layout, tmp_path):
    eq = LAYOUTS[layout]
    roomeq.export_filter(eq, "equalizer-apo", tmp_path, layout=NUMBERED.get(layout))
    for rate, channels in (RATE, max(6, eq.channels)), (44_100, 16):
        music = noise(FRAMES, channels)
        heard = equalizer_apo(tmp_path, music, rate)
        assert_plays(heard, music, eq.at_rate(rate), ON_CARD.get(layout))


@pytest.mark.parametrize(
    ("layout", "rate", "channels"), [("2.2", 32_000, 4), ("2.2", RATE, 2), ("2.1", RATE, 4)]
)
def test_equalizer_apo_is_silent_on_a_device_that_does_not_fit(layout, rate, channels, tmp_path):
    roomeq.export_filter(LAYOUTS[layout], "equalizer-apo", tmp_path, layout=NUMBERED.get(layout))
    assert not equalizer_apo(tmp_path, noise(FRAMES, channels), rate).any()


@every_layout
def test_jriver(layout, tmp_path):
    roomeq.export_filter(LAYOUTS[layout], "jriver", tmp_path, layout=NUMBERED.get(layout))
    for rate in RATE, 44_100:
        assert_plays(*jriver(tmp_path, rate), LAYOUTS[layout].at_rate(rate), ON_CARD.get(layout))


@pytest.mark.parametrize("channels", [1, 2, 6])
def test_jriver_takes_a_plain_filter(channels, tmp_path):
    eq = roomeq.Filter(random_taps(300, channels), RATE)
    roomeq.export_filter(eq, "jriver", tmp_path)
    assert_plays(*jriver(tmp_path, RATE), eq.for_channels(max(2, channels)))


@pytest.mark.parametrize("layout", ["2.2", "wired", "2.1", "5.1", "pair", "odd names"])
def test_roon(layout, tmp_path):
    eq = LAYOUTS[layout]
    roomeq.export_filter(eq, "roon", tmp_path, layout=NUMBERED.get(layout))
    with zipfile.ZipFile(tmp_path / "roomeq.zip") as archive:
        for channels in {2, len(eq.inputs)}:  # a surround set plays stereo too
            music = noise(FRAMES, channels)
            text = archive.read(f"roomeq-{channels}ch-44100.cfg").decode()
            heard = convolver(text, archive.read, music, 44_100)
            padded = np.pad(music, ((0, 0), (0, 6)))
            assert_plays(heard, padded, eq.at_rate(44_100), ON_CARD.get(layout))


@pytest.mark.parametrize(
    ("eq", "positions", "connects"),
    [
        (roomeq.Filter(np.ones((1, 2)), 48_000), "FL FR", True),
        (LAYOUTS["2.1"], "FL FR LFE", True),
        (LAYOUTS["5.1"], "FL FR FC LFE SL SR", True),
        (LAYOUTS["2.2"], "FL FR LFE LFE2", True),
        (LAYOUTS["7.2.4"], "FL FR FC LFE LFE2 RL RR SL SR TFL TFR TRL TRR", True),
        (managed("L R", "L R SW1", "SW1"), "FL FR LFE", True),
        (LAYOUTS["wired"], "FL FR FC LFE RL RR", True),
        (LAYOUTS["subs"].wired({"SW1": 0, "SW2": 1, "SW3": 3}), "FL FR FC LFE", False),
    ],
)
def test_pipewire_names_its_outputs(eq, positions, connects, tmp_path):
    roomeq.export_filter(eq, "pipewire", tmp_path)
    (module,) = yaml.safe_load((tmp_path / "roomeq.conf").read_text().partition("=")[2])
    stream = module["args"]["playback.props"]
    assert stream["audio.position"] == positions.split() and stream["stream.dont-remix"]
    assert stream["node.autoconnect"] == connects


def test_wav_keeps_the_routing_and_lists_the_paths(tmp_path):
    eq = LAYOUTS["wired"]
    done = roomeq.export_filter(eq, "wav", tmp_path)
    assert "matrix convolver" in done.steps[0] and "2 L to SW1, 3 L to SW2" in done.steps[1]
    for rate in 44_100, RATE, 192_000:
        loaded = roomeq.load_filter(tmp_path / f"roomeq-{rate}.wav")
        assert loaded.routing == eq.at_rate(rate).routing
        assert np.abs(loaded.taps - eq.at_rate(rate).taps).max() < 1e-7
        assert f"{1000 * loaded.latency_s:.1f} ms" in done.notes[0]


@pytest.mark.parametrize(("host", "read"), [("raw", np.fromfile), ("text", np.loadtxt)])
def test_a_file_per_path(host, read, tmp_path):
    eq = LAYOUTS["wired"]
    *files, _ = roomeq.export_filter(eq, host, tmp_path).files
    names = [f"{source}-to-{sink}-48000" for source in "LR" for sink in (source, "SW1", "SW2")]
    assert [file.stem for file in files] == names
    assert np.array_equal(np.column_stack([read(file, "<f4") for file in files]), eq.taps)


@pytest.mark.parametrize(
    "host", ["camilladsp", "pipewire", "equalizer-apo", "brutefir", "roon", "jriver", "wav", "raw"]
)
def test_the_steps_give_the_outputs_and_the_latency(host, tmp_path):
    eq, wiring = saved(LAYOUTS["2.2"], tmp_path / "eq.wav"), "L=1,R=2,SW1=4,SW2=5"
    succeed("export", eq, "--to", host, "--speakers", wiring, "-o", tmp_path / "out")
    text = (tmp_path / "out/INSTALL.txt").read_text()
    assert "1 L, 2 R, 3 silent, 4 SW1, 5 SW2" in text and "20.0 ms" in text


@pytest.mark.parametrize(
    ("layout", "options", "said"),
    [
        ("2.2", "easyeffects", "stereo pair, not L, R, SW1, SW2"),
        ("2.2", "equalizer-apo", "SW1, SW2 is not certain"),
        ("2.2", "roon", "--speakers"),
        ("subs", "pipewire", "subs alone"),
        ("odd names", "jriver", "--speakers ch1=N"),
        ("2.2", "peq", "peq cannot do"),
        ("2.2", "brutefir --channels 4", "leave --channels out"),
        ("subs", "roon", "together with the mains"),
        ("7.2.4", "roon", "Roon has 8"),
    ],
)
def test_refusals(layout, options, said, tmp_path):
    eq = saved(LAYOUTS[layout], tmp_path / "eq.wav")
    assert said in refused("export", eq, "--to", *options.split(), "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()
