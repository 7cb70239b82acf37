"""Exports, run in the real hosts."""

import os
import subprocess
import tempfile
import time
from dataclasses import replace

import numpy as np
import pytest
import soundfile as sf
from export.layouts import LAYOUTS, NUMBERED
from mixing import mixing_filter, saved
from scipy import signal
from support import RATE, need_programs, noise, random_taps, succeed, write

import roomeq

pytestmark = pytest.mark.slow
NINE = " ".join(f"AUX{k}" for k in range(9))
IN_FIVE_ONE = {"layout": "L=1,R=2", "channels": 6}


@pytest.fixture
def music(stereo_eq, tmp_path):
    """Noise in in.wav, and what `roomeq apply` makes of it."""
    samples = np.pad(noise(RATE), ((RATE // 2, RATE), (0, 0)))
    succeed("apply", stereo_eq, write(tmp_path / "in.wav", samples), "-o", tmp_path / "applied.wav")
    return samples, sf.read(tmp_path / "applied.wav")[0]


def test_brutefir_reproduces_apply(export, music):
    need_programs("brutefir")
    command = ["brutefir", "-nodefault", "-quiet", "brutefir.conf"]
    done = subprocess.run(
        command, cwd=export("brutefir"), input=music[0].tobytes(), capture_output=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert (
        np.abs(np.frombuffer(done.stdout, "<f4").reshape(-1, 2)[: len(music[1])] - music[1]).max()
        < 1e-5
    )


@pytest.fixture
def late_music(phase_eq, tmp_path):
    """Noise for 5.1 in in.wav; and its front pair as `roomeq apply` undoes their crossovers, with
    the rest as late."""
    samples = np.pad(noise(RATE, 6), ((RATE // 2, RATE), (0, 0)))
    write(tmp_path / "in.wav", samples)
    pair = write(tmp_path / "pair.wav", samples[:, :2])
    succeed("apply", phase_eq, pair, "-o", tmp_path / "applied.wav")
    latency = round(roomeq.load_filter(phase_eq).latency_s * RATE)
    assert latency > 100
    expected = np.roll(samples, latency, axis=0)
    expected[:, :2] = sf.read(tmp_path / "applied.wav")[0]
    return samples, expected


def test_brutefir_undoes_crossovers_as_apply_does(export, phase_eq, late_music):
    need_programs("brutefir")
    (samples, expected), folder = late_music, export("brutefir", phase_eq, **IN_FIVE_ONE)
    command = ["brutefir", "-nodefault", "-quiet", "brutefir.conf"]
    heard = subprocess.check_output(command, cwd=folder, input=samples.tobytes(), timeout=120)
    assert (
        np.abs(np.frombuffer(heard, "<f4").reshape(-1, 6)[: len(expected)] - expected).max() < 1e-5
    )


def applied(eq, folder):
    """The file of a filter that mixes, noise in in.wav, and what `roomeq apply` makes of it."""
    file = saved(eq, folder / "mixing.wav")
    samples = np.pad(noise(RATE, len(eq.inputs)), ((RATE // 2, RATE), (0, 0)))
    succeed("apply", file, write(folder / "in.wav", samples), "-o", folder / "applied.wav")
    return file, samples, sf.read(folder / "applied.wav")[0]


@pytest.mark.parametrize("layout", ["2.2", "subs", "wired", "7.2.4", "odd names"])
def test_brutefir_mixes_as_apply_does(export, layout, tmp_path):
    need_programs("brutefir")
    eq = mixing_filter(LAYOUTS[layout].routing)
    file, samples, expected = applied(eq, tmp_path)
    done = subprocess.run(
        ["brutefir", "-nodefault", "-quiet", "brutefir.conf"],
        cwd=export("brutefir", file),
        input=samples.tobytes(),
        capture_output=True,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    heard = np.frombuffer(done.stdout, "<f4").reshape(-1, eq.channels)
    assert np.abs(heard[: len(expected)] - expected).max() < 1e-5


def test_brutefir_runs_on_jack(export, rig):
    need_programs("brutefir", "jack_lsp")
    host = rig.start(
        ["brutefir", "-nodefault", "-quiet", "brutefir-jack.conf"],
        cwd=export("brutefir"),
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )
    until(lambda: b"brutefir:output-1" in subprocess.check_output(["jack_lsp"], env=rig.env))
    os.killpg(host.pid, 15)  # Debian starts it from a script


def test_ffmpeg_reproduces_apply(export, music, tmp_path):
    need_programs("ffmpeg")
    options = subprocess.check_output(["ffmpeg", "-v", "error", "-h", "filter=afir"], text=True)
    unity = "irnorm=-1" if "irnorm" in options else "gtype=none:wet=0.5"  # 5.1 doubles the gain
    inputs = ["-i", tmp_path / "in.wav", "-i", export("wav") / "roomeq-48000.wav"]
    out = subprocess.check_output(
        ["ffmpeg", "-v", "error", *inputs, "-lavfi", f"afir={unity}", "-f", "f32le", "-"]
    )
    assert np.abs(np.frombuffer(out, "<f4").reshape(-1, 2) - music[1]).max() < 1e-5


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


PIPEWIRE = """
context.properties = { core.daemon = true core.name = pipewire-0 support.dbus = false
    default.clock.rate = 48000 default.clock.quantum = 4096 default.clock.min-quantum = 4096
    default.clock.max-quantum = 8192 }
context.spa-libs = { audio.convert.* = audioconvert/libspa-audioconvert
    support.* = support/libspa-support }
context.modules = [ %s ]
context.objects = [ { factory = spa-node-factory args = { factory.name = support.node.driver
    node.name = Dummy-Driver priority.driver = 20000 } }
  { factory = adapter args = { factory.name = support.null-audio-sink node.name = speakers
    media.class = Audio/Sink audio.position = [ %s ] } }
  { factory = metadata args = { metadata.name = default } } ]
"""
MODULES = (
    "protocol-native metadata spa-node-factory client-node access adapter link-factory"
    " session-manager"
)


@pytest.mark.realtime
def test_pipewire_reproduces_apply(export, music, tmp_path):
    assert_same_music(through_pipewire(export("pipewire"), tmp_path, "FL FR", "FL FR"), music[1])


@pytest.mark.realtime
def test_pipewire_undoes_crossovers_as_apply_does(export, phase_eq, late_music, tmp_path):
    folder, card = export("pipewire", phase_eq, **IN_FIVE_ONE), "FL FR FC LFE RL RR"
    assert_same_music(through_pipewire(folder, tmp_path, card, card), late_music[1])


@pytest.mark.parametrize(
    ("layout", "source", "card", "sockets"),
    [
        ("2.2", "FL FR", "FL FR RL RR FC LFE", [0, 1, 4, 5]),
        ("2.1", "FL FR", "FL FR RL RR FC LFE", [0, 1, 5]),
        ("wired", "FL FR", " ".join(f"AUX{k}" for k in range(8)), range(6)),
        (  # twelve paths into each sub
            "7.2.4",
            "FL FR FC LFE RL RR SL SR TFL TFR TRL TRR",
            " ".join(f"AUX{k}" for k in range(13)),
            range(13),
        ),
    ],
    ids=["2.2", "2.1", "wired", "7.2.4"],
)
@pytest.mark.realtime
def test_pipewire_mixes_as_apply_does(export, tmp_path, layout, source, card, sockets):
    file, _, outputs = applied(mixing_filter(LAYOUTS[layout].routing), tmp_path)
    expected = np.zeros((len(outputs), len(card.split())))
    expected[:, list(sockets)] = outputs
    folder = export("pipewire", file, layout=NUMBERED.get(layout))
    assert_same_music(through_pipewire(folder, tmp_path, source, card), expected)


@pytest.mark.realtime
def test_pipewire_keeps_a_faint_tail(export, tmp_path):
    eq = mixing_filter()
    tail = np.full((RATE // 2, len(eq.paths)), 9e-7)
    file, _, outputs = applied(replace(eq, taps=np.vstack([eq.taps, tail])), tmp_path)
    heard = through_pipewire(export("pipewire", file), tmp_path, "FL FR", "FL FR LFE LFE2")
    assert_same_music(heard, outputs)


@pytest.mark.realtime
def test_pipewire_plays_subs_alone_once_it_has_a_device(export, tmp_path):
    file, _, outputs = applied(mixing_filter(LAYOUTS["subs"].routing), tmp_path)
    folder = export("pipewire", file, layout=NUMBERED["subs"], channels=4, device="speakers")
    heard = through_pipewire(folder, tmp_path, "MONO", "FL FR RL RR")
    assert_same_music(heard, np.pad(outputs, ((0, 0), (0, 1))))


@pytest.mark.parametrize(
    ("speakers", "layout", "source", "card", "routes"),
    [
        ("L R C SW1 SL SR TML TMR", None, "FL FR FC LFE SL SR TSL TSR",
         "FL FR SL SR FC LFE TSL TSR",
         [(0, 0), (1, 1), (4, 4), (5, 5), (2, 2), (3, 3), (6, 6), (7, 7)]),
        ("L R SW1 SW2", None, "FL FR LFE", "FL FR LFE2 LFE", [(0, 0), (1, 1), (2, 3), (2, 2)]),
        ("C LFE", None, "FL FR FC LFE RL RR", "FL FR RL RR FC LFE",
         [(0, None), (1, None), (4, None), (5, None), (2, 0), (3, 1)]),
        ("big small", "big=4,small=2", "FL FR FC LFE RL RR", "FL FR RL RR FC LFE",
         [(0, None), (1, 1), (4, None), (5, None), (2, None), (3, 0)]),
        ("L SW1", "L=1,SW1=9", NINE, NINE, [(0, 0), *((k, None) for k in range(1, 8)), (8, 1)]),
    ],
    ids=["5.1.2", "2.2", "C+LFE", "numbered", "past 8"],
)  # fmt: skip
@pytest.mark.realtime
def test_pipewire_filters_by_name(tmp_path, speakers, layout, source, card, routes):
    """`routes` has, for each channel of the card, that of the music and that of the filter."""
    names = tuple(speakers.split())
    eq = roomeq.Filter(random_taps(300, len(names)), RATE, names)
    roomeq.export_filter(eq, "pipewire", tmp_path / "out", layout=layout)
    music = np.pad(noise(RATE, len(source.split())), ((RATE // 2, RATE), (0, 0)))
    write(tmp_path / "in.wav", music)
    expected = [
        signal.lfilter([1] if k is None else eq.taps[:, k], 1, music[:, i]) for i, k in routes
    ]
    heard = through_pipewire(tmp_path / "out", tmp_path, source, card)
    assert_same_music(heard, np.column_stack(expected))


def test_brutefir_filters_a_centre_and_a_sub_in_their_places(tmp_path):
    need_programs("brutefir")
    eq, music = roomeq.Filter(random_taps(300, 2), RATE, ("C", "LFE")), noise(RATE, 6)
    roomeq.export_filter(eq, "brutefir", tmp_path)
    command = ["brutefir", "-nodefault", "-quiet", "brutefir.conf"]
    heard = subprocess.check_output(command, cwd=tmp_path, input=music.tobytes(), timeout=120)
    for k, taps in enumerate(eq.taps.T, 2):
        music[:, k] = signal.lfilter(taps, 1, music[:, k])
    assert np.abs(np.frombuffer(heard, "<f4").reshape(-1, 6)[:RATE] - music).max() < 1e-5


def assert_same_music(heard, applied):
    expected = applied[RATE // 2 : 2 * RATE]
    offset = signal.correlate(heard[:, 0], expected[:, 0], "valid").argmax()
    assert np.abs(heard[offset : offset + len(expected)] - expected).max() < 1e-5


def channel_map(positions):
    """From PipeWire 1.4 on, more than eight must be in brackets."""
    version = subprocess.check_output(["pipewire", "--version"], text=True).split()[-1]
    listed = positions.replace(" ", ",")
    is_new = tuple(map(int, version.split("."))) >= (1, 4)
    return f"--channel-map=[{listed}]" if is_new else f"--channel-map={listed}"


def through_pipewire(folder, tmp_path, source, card):
    """What a card with these channels gets when in.wav, with those of `source`, is played."""
    need_programs("pipewire", "wireplumber", "pw-play", "pw-link")
    config = tmp_path / "config/pipewire"
    (config / "pipewire.conf.d").mkdir(parents=True)
    modules = " ".join(f"{{ name = libpipewire-module-{m} }}" for m in MODULES.split())
    (config / "pipewire.conf").write_text(PIPEWIRE % (modules, card))
    (config / "pipewire.conf.d/roomeq.conf").write_bytes((folder / "roomeq.conf").read_bytes())
    children = []
    with tempfile.TemporaryDirectory() as runtime:  # a socket's path must be short
        homes = {
            "XDG_CONFIG_HOME": str(config.parent),
            "XDG_STATE_HOME": runtime,
            "XDG_RUNTIME_DIR": runtime,
        }
        env = os.environ | homes | {"DBUS_SESSION_BUS_ADDRESS": "disabled:"}

        def start(*command):
            children.append(subprocess.Popen(command, env=env))
            return children[-1]

        def link(*arguments):
            return subprocess.run(["pw-link", *arguments], env=env, capture_output=True, text=True)

        try:
            start("pipewire")
            until(lambda: os.path.exists(f"{runtime}/pipewire-0"))
            start(
                "pw-metadata", "0", "default.audio.sink", '{"name": "speakers"}', "Spa:String:JSON"
            ).wait(10)
            is_0_4 = os.path.exists("/usr/share/wireplumber/policy.conf")
            start("wireplumber", *(["-c", "policy.conf"] if is_0_4 else ["-p", "policy"]))
            recorder = start(
                "pw-record",
                "--target",
                "0",
                "--format",
                "f32",
                "--rate",
                "48000",
                f"--channels={len(card.split())}",
                channel_map(card),
                tmp_path / "heard.wav",
            )
            for side in card.split():
                until(
                    lambda side=side: (
                        link(f"speakers:monitor_{side}", f"pw-record:input_{side}").returncode == 0
                    ),
                )
            until(lambda: "|<- roomeq-output" in link("-l").stdout)
            positions = channel_map(source)
            assert (
                start("pw-play", "--target", "roomeq", positions, tmp_path / "in.wav").wait(30) == 0
            )
            recorder.terminate()
            recorder.wait(10)
        finally:
            for child in children:
                child.kill()
                child.wait()
    return sf.read(tmp_path / "heard.wav")[0]
