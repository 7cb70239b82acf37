"""What `roomeq export` says and refuses."""

import numpy as np
import pytest
import soundfile as sf
from support import random_taps, refused, succeed, write


@pytest.mark.parametrize(
    ("host", "channels", "remedy"),
    [
        ("minidsp", 2, "--taps 2042 --rate 96000"),
        ("minidsp", 3, "design with --joint"),
        ("easyeffects", 3, "--speaker"),
        ("roon", 3, "--speaker"),
        ("sonos", 2, "camilladsp"),
    ],
)
def test_what_a_host_cannot_hold_is_refused(tmp_path, host, channels, remedy):
    eq = write(tmp_path / "eq.wav", random_taps(5000, channels))
    assert remedy in refused("export", eq, "--to", host, "-o", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_command_prints_the_steps_and_keeps_what_is_there(stereo_eq, tmp_path):
    said = succeed("export", stereo_eq, "--to", "peq", "--bands", 4, "-o", tmp_path).stderr
    assert "dB RMS" in said and "1. " in said and "biquads hold no delay" in said
    assert "--force" in refused("export", stereo_eq, "--to", "peq", "-o", tmp_path)


@pytest.mark.parametrize("host", ["pipewire", "camilladsp", "easyeffects", "roon", "equalizer-apo"])
def test_four_channels_with_no_names_are_asked_about(tmp_path, host):
    command = "export", write(tmp_path / "eq.wav", random_taps(64, 4)), "--to", host, "-o"
    assert "--no-true-stereo or --true-stereo" in refused(*command, tmp_path / "out")
    said = succeed(*command, tmp_path / "out", "--true-stereo").stderr
    assert "Inputs: 1 L, 2 R. Outputs: 1 L, 2 R." in said or "to L on FL, R on FR." in said
    if host == "easyeffects":
        (kernel,) = tmp_path.glob("out/*-48000.irs")
        assert np.array_equal(sf.read(kernel)[0], random_taps(64, 4))


def test_a_plain_filter_takes_numbers_and_the_steps_speak_of_flags(stereo_eq, tmp_path):
    options = "--to", "pipewire", "--speakers", "L=1,R=4"
    said = succeed("export", stereo_eq, *options, "-o", tmp_path).stderr
    for text in said, (tmp_path / "INSTALL.txt").read_text():
        assert "1 L, 2 unfiltered, 3 unfiltered, 4 R" in text and "lower it by" in text
        assert "--device NAME" in text and "`" not in text.replace("`roomeq install`", "")


def test_a_flag_that_the_host_has_no_use_for_gets_a_note(stereo_eq, tmp_path):
    options = "--to", "raw", "--bands", 4, "--channels", 6
    said = succeed("export", stereo_eq, *options, "-o", tmp_path).stderr
    assert "--bands is for peq" in said and "--channels is not used for raw" in said


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (("roon", "--device", "dac"), "--device is for pipewire and equalizer-apo"),
        (("pipewire", "--device", " "), "on one line"),
        (("equalizer-apo", "--device", "a\nPreamp: 40 dB"), "on one line"),
        (("equalizer-apo", "--device", "a; all"), "semicolon"),
        (("camilladsp", "--speakers", "L=1"), "plays on L, R"),
        (("camilladsp", "--speakers", "L=1,R=5", "--channels", 4), "too few"),
        (("easyeffects", "--speakers", "L=1,R=3"), "only channels 1 and 2"),
    ],
)
def test_bad_options_are_refused(stereo_eq, tmp_path, options, said):
    assert said in refused("export", stereo_eq, "--to", *options, "-o", tmp_path / "out")
