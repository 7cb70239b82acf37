"""The whole `roomeq design` command, plot and page included.

python benchmarks/design.py
"""

import tempfile
from pathlib import Path

import numpy as np
import soundfile as sf
from scipy import signal
from timing import ROOMEQ, interleaved

ROOM = Path(__file__).parents[1] / "measurements/simulated-room"
WEIGHTS = {  # each should take at most 1.5 times as long as equal weights
    "mild weights": "1,1,1,.7,.7,.7,.4,.4,.4",
    "extreme weights": "1" + ",.01" * 8,
}


def write_room(folder: Path, count: int) -> None:
    """Random blends of the simulated seats. Each has an echo of its own, or roomeq would skip
    some as repeats of one take."""
    random = np.random.default_rng(0)
    for speaker in "LR":
        (folder / speaker).mkdir(parents=True)
        seats = np.array([sf.read(path)[0] for path in sorted((ROOM / speaker).glob("*.wav"))])
        for number in range(count):
            blend = random.dirichlet(np.full(len(seats), 0.3)) @ seats
            blend += 0.4 * np.roll(blend, random.integers(100, 1000))
            sf.write(
                folder / speaker / f"{number}.wav", np.pad(blend, (0, 24_000)), 48_000, "FLOAT"
            )


def write_two_ways(folder: Path) -> None:
    """The simulated pair, behind the all-pass of a crossover at 2.2 kHz."""
    poles = signal.butter(2, 2200, fs=48_000)[1]
    for path in ROOM.glob("*/*.wav"):
        (folder / path.parent.name).mkdir(parents=True, exist_ok=True)
        samples = signal.lfilter(poles[::-1], poles, sf.read(path)[0])
        sf.write(folder / path.relative_to(ROOM), samples, 48_000, "FLOAT")


def main(folder: Path) -> None:
    for seats in 9, 90:
        write_room(folder / str(seats), seats)
    write_two_ways(folder / "two-way")
    commands = {
        f"{seats} seats, {taps} taps": f"{ROOMEQ} design {seats} --taps {taps} -o out.wav"
        for seats, taps in ((9, 65_536), (9, 4096), (90, 65_536))
    }
    usual = next(iter(commands.values()))
    commands |= {
        "the first, timed": f"{usual} --timing shared",
        **{f"the first, {name}": f"{usual} --weights {text}" for name, text in WEIGHTS.items()},
        "two-way speakers": f"{ROOMEQ} design two-way -o out.wav",
        "the same, --phase": f"{ROOMEQ} design two-way --phase crossovers -o out.wav",
        "--help": f"{ROOMEQ} --help",
    }
    costs = interleaved(commands, folder, 5)
    base = next(iter(costs.values()))
    for name, cost in costs.items():
        print(
            f"{name:28}{cost.wall_s:6.2f} s {cost.wall_s / base.wall_s:5.2f} x"
            f" {cost.cpu_s / base.cpu_s:5.2f} x CPU {cost.memory_mb:5.0f} MB"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
