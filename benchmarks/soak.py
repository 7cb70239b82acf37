"""Late blocks of `roomeq play` and of jconvolver, at block 256 on a JACK server with no sound card.

They take turns of one minute, with the same stereo filter of 65,536 taps. roomeq's is written
again every 5 s, so that it reloads. Every sample is compared with offline convolution. A block is
late if the server says so, or if roomeq's own buffer ran dry. Those that the server finished late
while the whole machine stood still are counted apart.

    python benchmarks/soak.py [MINUTES]
"""

import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import jack
import numpy as np
import soundfile as sf
from scipy.signal import correlate, oaconvolve
from stalls import stalls
from timing import decaying_noise

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from jack_rig import Rig, wait_for

RATE, BLOCK, TAPS = 48_000, 256, 65_536
TURN_S, RELOAD_S, SETTLE_S = 60, 5, 2
TOLERANCE = 1e-5
REPORTED_S = 0.02  # after a stall, the server has told of the block that it made late


@contextmanager
def watching(rig: Rig) -> Iterator[list[float]]:
    """Gives a list that gains the time of each block that the server finishes late."""
    late: list[float] = []
    client = jack.Client("watch", servername=rig.name, no_start_server=True)
    client.set_xrun_callback(lambda _: late.append(time.monotonic()))
    with client:
        yield late


@contextmanager
def rewriting(path: Path) -> Iterator[None]:
    content, done = path.read_bytes(), threading.Event()

    def rewrite() -> None:
        while not done.wait(RELOAD_S):
            path.with_suffix(".new").write_bytes(content)
            path.with_suffix(".new").replace(path)

    threading.Thread(target=rewrite).start()
    try:
        yield
    finally:
        done.set()


def late_while(rig: Rig, player: subprocess.Popen | None) -> Counter:
    """During one turn's music. A client that joins or leaves stalls the server, so not then."""
    with stalls() as still, watching(rig) as late:
        time.sleep(SETTLE_S)
        before = len(late)
        if player:
            rig.tell(player)
        else:
            time.sleep(TURN_S)
        times = late[before:]
    excused = sum(any(start < t < end + REPORTED_S for start, end in still) for t in times)
    return Counter(late=len(times) - excused, stalled=excused)


def peer_turn(rig: Rig, player: subprocess.Popen) -> Counter:
    lines = [f"/convolver/new 2 2 {BLOCK} {TAPS} 0.5"]
    for k in 1, 2:
        lines += [f"/input/name {k} in{k} player:out{k - 1}"]
        lines += [f"/output/name {k} out{k} recorder:in{k - 1}"]
    lines += [f"/impulse/read {k} {k} 1 0 0 0 {k} {rig.folder / 'eq.wav'}" for k in (1, 2)]
    (rig.folder / "peer.conf").write_text("\n".join([*lines, ""]))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    rig.start(["jconvolver", "-s", rig.name, str(rig.folder / "peer.conf")], **quiet)
    time.sleep(SETTLE_S)
    return late_while(rig, player)


def own_turn(rig: Rig, player: subprocess.Popen | None) -> Counter:
    source = ["--input", "player"] if player else [rig.folder / "music.wav"]
    child = rig.roomeq(
        "play", rig.folder / "eq.wav", *source, "--output", "recorder", "--block", BLOCK
    )
    wait_for(child, "Playing")
    with rewriting(rig.folder / "eq.wav"):
        counts = late_while(rig, player)
    child.terminate()
    said = child.stderr.read()
    gaps = re.findall(r"\((\d+) of its own\)", said)[-1:] or [0]
    return counts + Counter(late=int(gaps[0]), reloads=said.count("reloaded"))


def wrong_blocks(heard: np.ndarray, expected: np.ndarray) -> int:
    """Blocks that differ. After a gap the recording is aligned again, so that it counts once."""
    wrong = place = shift = 0
    reach = 20 * RATE  # before the music begins
    while place + RATE < len(expected):
        window = heard[place + shift :][: reach + RATE // 2, 0]
        shift += correlate(window, expected[place:][: RATE // 2, 0], "valid").argmax()
        piece = heard[place + shift :][: len(expected) - place]
        bad = np.flatnonzero(np.abs(piece - expected[place:][: len(piece)]).max(axis=1) > TOLERANCE)
        if not len(bad):
            break
        wrong, place, reach = wrong + 1, place + bad[0] + BLOCK, RATE
    return wrong


def main(folder: Path, minutes: int) -> None:
    taps = decaying_noise(TAPS, 2)
    music = 0.1 * np.random.default_rng(0).standard_normal((TURN_S * RATE, 2), np.float32)
    sf.write(folder / "eq.wav", taps, RATE, "FLOAT")
    sf.write(folder / "music.wav", np.r_[music, music[: 10 * RATE]], RATE, "FLOAT")
    expected = oaconvolve(music, taps, axes=0)[: len(music)]
    turns = {
        "jconvolver": (peer_turn, True),
        "roomeq, live input": (own_turn, True),
        "roomeq, files": (own_turn, False),
    }
    totals = {name: Counter() for name in turns}
    for _ in range(minutes):
        for name, (turn, live) in turns.items():
            with Rig(folder, BLOCK) as rig:
                player = rig.client("player", music) if live else None
                recorder = rig.client("recorder", np.zeros(((TURN_S + 25) * RATE, 2), np.float32))
                counts = turn(rig, player)
                heard = rig.recording(recorder)
            counts["wrong"] = wrong_blocks(heard, expected)
            print(f"{name}: {dict(counts)}", file=sys.stderr)
            totals[name].update(counts)
    print(f"{minutes} minutes, {minutes * TURN_S * RATE // BLOCK:,} blocks each")
    for name, counts in totals.items():
        print(
            f"{name:20} {counts['late']:4} late blocks, {counts['stalled']:4} more in stalls,"
            f" {counts['wrong']} breaks in the samples, {counts['reloads']} reloads"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 10)
