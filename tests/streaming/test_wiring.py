"""A pipe follows the outputs that were measured. A file keeps its order, with a note."""

import numpy as np
import pytest
import soundfile as sf
from mixing import saved
from support import RATE, noise, succeed, write
from wired import plain, sub_outputs, two_one

import roomeq
from roomeq.streaming.pipe import map_stream

DESKTOP = {"device": "Receiver", "host_api": "PipeWire"}


def test_a_pipe_has_the_sub_on_its_measured_output(tmp_path):
    music, eq = noise(500).astype("<f4"), saved(two_one(**DESKTOP), tmp_path / "eq.wav")
    flags = "--rate", RATE, "--channels", 2, "--format", "f32le"
    done = succeed("pipe", eq, *flags, input=music.tobytes(), text=False)
    heard = np.frombuffer(done.stdout, "<f4").reshape(500, 5)
    assert sub_outputs(heard, music) == [5] and not heard[:, 2:4].any()
    assert b"5 channels come out" in done.stderr and b"ALSA has surround" in done.stderr


@pytest.mark.parametrize(
    ("eq", "channels", "layout", "names", "note"),
    [
        (plain(), 3, None, "L,R,,,SW1", ""),
        (plain(), 2, None, "L,R", ""),
        (plain("SW1=3"), 1, None, ",,SW1", ""),
        (plain("SW1=3"), 2, None, "L,R", "filters every channel"),
        (two_one(**DESKTOP), 2, "SW1=3", "L,R,SW1", ""),
        (two_one(), 2, "R=3,SW1=2", "L,SW1,R", "where R was measured"),
    ],
)
def test_the_channels_that_come_out(eq, channels, layout, names, note):
    way = map_stream(eq, channels, None, layout)
    assert ",".join(way.names) == names
    assert note in way.notes[0] if note else not way.notes


def test_a_stream_in_the_order_of_alsa_is_not_put_in_another():
    eq, alsa = plain("L,R,C,SW1,BL,BR", **DESKTOP), "L,R,BL,BR,C,LFE"
    with pytest.raises(roomeq.RoomeqError, match="the stream is in ALSA's; give each"):
        map_stream(eq, 6, alsa, None)
    assert map_stream(eq, 6, alsa, "BL=3,BR=4,C=5,SW1=6").names[5] == "SW1"


@pytest.mark.parametrize(
    ("eq", "layout", "subs", "note"),
    [
        (two_one(), None, [3], "give `layout='L=1,R=2,SW1=5'`"),
        (two_one("L,R,SW1"), None, [3], ""),
        (plain(), None, [], ""),
        (two_one(), "SW1=1,L=2,R=3", [1], "where L was measured"),
    ],
)
def test_a_file_keeps_its_order(tmp_path, eq, layout, subs, note):
    music, out = noise(500), tmp_path / "out.wav"
    done = roomeq.apply(eq, write(tmp_path / "in.wav", music), out, layout=layout)
    assert sub_outputs(sf.read(out)[0], music) == subs
    said = [text for text in done.notes if "channel mask" not in text]
    assert note in said[0] if note else not said
