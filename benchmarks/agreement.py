"""Whether this checkout gives the same results as an earlier commit: for changes that must not
move one. It compares the filters, the JSON of `design` and `verify`, and a miniDSP's files. It
needs the real rooms in ../shared/data.

python benchmarks/agreement.py COMMIT
"""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile as sf
from history import ROOT, unpack
from scipy import signal

from roomeq import load_filter
from roomeq.measurement.simulation import PAIR_M, SEATS_M, SUBS_M, simulate

ROOMS, DEMO = ROOT.parent / "shared/data/rooms", ROOT / "measurements/simulated-room"
TOLERANCE_DB, DEPTH_DB = 0.001, 60  # gains are compared down to this far below a filter's peak
SWEEPS = ROOMS / "impulcifer-sweeps"
SURROUNDS_M = {"C": (2.0, 0.3, 0.7), "SL": (0.2, 3.8, 1.3), "SR": (4.1, 3.8, 1.3)}
SIMULATED = {"2.2": PAIR_M | SUBS_M, "5.1": PAIR_M | SURROUNDS_M | {"SW": SUBS_M["SW1"]}}
CASES = {
    "demo": (DEMO, ""),
    "demo, third octaves": (DEMO, "--preset hall --taps 4096 --unseen"),
    "demo, crossover": (DEMO, "--highpass 60 --lowpass 3000 --range 30 20000"),
    "demo, weighted": (DEMO / "L", "--weights 1,1,.5,.5,0 --position-gain floating --taps 512"),
    "demo, short": (DEMO / "L", "--taps 48 --max-slope 12 --max-energy 0 --position-gain fixed"),
    "demo, untimed": (DEMO, "--timing none"),
    "aachen-lecture": (ROOMS / "aachen-lecture", ""),
    "aachen-meeting": (ROOMS / "aachen-meeting", "--range 50 22000"),
    "audyssey-8pos": (ROOMS / "audyssey-8pos", ""),
    "bw685-living-room": (ROOMS / "bw685-living-room", ""),
    "delleceste-listening-room": (ROOMS / "delleceste-listening-room", ""),
    "delleceste-measured-sum": (ROOMS / "delleceste-measured-sum", "--preset bass-only"),
    "impulcifer-sweeps": (Path("../deconvolved"), ""),
    "otala-4speakers": (ROOMS / "otala-4speakers", "--speaker 'L=*r1.wav' --speaker 'R=*r2.wav'"),
    "two-subs-3seats": (ROOMS / "two-subs-3seats", ""),
    "joint, two-subs-3seats": (ROOMS / "two-subs-3seats", "--joint --unseen"),
    "joint, listening room": (ROOMS / "delleceste-listening-room", "--joint"),
    "joint, simulated 2.2": (Path("../2.2"), "--joint"),
    "joint, simulated 5.1": (Path("../5.1"), "--joint --max-latency 10"),
}
MEASURED_AGAIN = "demo", "demo, crossover", "joint, simulated 2.2", "joint, simulated 5.1"
FOR_MINIDSP = "demo", "joint, two-subs-3seats", "joint, simulated 2.2"
PROSE = "notes", "reason"  # whose wording may change


def roomeq(source: Path, folder: Path, *words: object) -> str:
    command = [sys.executable, "-m", "roomeq", *map(str, words)]
    environment = os.environ | {"PYTHONPATH": str(source)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{shlex.join(command)}: {done.stderr}")
    return done.stdout


def prepare(scratch: Path) -> None:
    """The rooms that both sides read, and that are in no folder yet."""
    sweep, recordings = next(SWEEPS.glob("sweep*")), sorted(SWEEPS.glob("room*.wav"))
    roomeq(ROOT, scratch, "deconvolve", *recordings, "--sweep", sweep, "-o", "deconvolved")
    for name, speakers in SIMULATED.items():
        simulate(scratch / name, speakers, SEATS_M[:4])


def measure_again(room: Path, eq_file: Path, folder: Path) -> None:
    """Each input through the filter, with an echo so that it is not quite as predicted."""
    eq = load_filter(eq_file)
    for seat in (room / eq.outputs[0]).glob("*.wav"):
        heard = dict.fromkeys(eq.inputs, 0)
        for (source, sink), taps in zip(eq.paths, eq.taps.T, strict=True):
            impulse = sf.read(room / eq.outputs[sink] / seat.name)[0]
            heard[eq.inputs[source]] += signal.fftconvolve(impulse, taps)
        for name, samples in heard.items():
            (folder / name).mkdir(parents=True, exist_ok=True)
            echoed = samples + 0.1 * np.roll(samples, 400)
            sf.write(folder / name / seat.name, echoed, eq.rate, "FLOAT")


def results(source: Path, folder: Path) -> dict[str, tuple[np.ndarray, dict]]:
    """Each case's gain in dB (frequencies, paths) and its other results, by the roomeq in
    `source`."""
    folder.mkdir()
    found = {}
    for number, (name, (room, flags)) in enumerate(CASES.items()):
        eq, words = f"{number}.wav", shlex.split(flags)
        patterns = words if "--speaker" in words else []
        commands = {
            "design": ["design", room, *words, "-o", eq],
            "verify": ["verify", eq, room, *patterns],
        }
        others = {
            key: json.loads(roomeq(source, folder, *command, "--no-report", "--json"))
            for key, command in commands.items()
        }
        if name in MEASURED_AGAIN:
            measure_again(folder / room, folder / eq, folder / f"again{number}")
            again = ["verify", eq, f"again{number}", "--before", room, "--no-report", "--json"]
            others["again"] = json.loads(roomeq(source, folder, *again))
        if name in FOR_MINIDSP:
            roomeq(source, folder, "export", eq, "--to", "minidsp", "-o", f"dsp{number}")
            files = (folder / f"dsp{number}").glob("*-*")
            others["minidsp"] = {file.name: file.read_bytes() for file in files}
        gain = np.abs(np.fft.rfft(sf.read(folder / eq, always_2d=True)[0], 1 << 18, axis=0))
        gain_db = 20 * np.log10(np.maximum(gain, gain.max() * 10 ** (-DEPTH_DB / 20)))
        found[name] = gain_db, others
    return found


def differences(then: object, now: object, key: str = "") -> Iterator[str]:
    """The keys whose values differ. A file is known by its name, since the folders differ."""
    if isinstance(then, dict) and isinstance(now, dict) and then.keys() == now.keys():
        for name in sorted(then.keys() - set(PROSE)):
            yield from differences(then[name], now[name], f"{key}.{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for index, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{key}[{index}]")
    elif then != now and not (key.endswith(".file") and Path(then).name == Path(now).name):
        yield key[1:]


def compare(then: dict, now: dict) -> bool:
    """Prints a line for each case, and tells whether all agree."""
    agree = True
    for name in CASES:
        difference_db = np.abs(now[name][0] - then[name][0]).max()
        keys = list(differences(then[name][1], now[name][1]))
        verdict = f"{len(keys)} values differ: {', '.join(keys[:6])}" if keys else "the same JSON"
        print(f"{name:28}{difference_db:10.6f} dB  {verdict}")
        agree &= difference_db <= TOLERANCE_DB and not keys
    return agree


def main(commit: str, scratch: Path) -> None:
    prepare(scratch)
    sources = [unpack(commit, scratch / "source"), ROOT]
    with ThreadPoolExecutor() as pool:
        then, now = pool.map(results, sources, [scratch / "a", scratch / "b"])
    sys.exit(int(not compare(then, now)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(sys.argv[1], Path(name))
