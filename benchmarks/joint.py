"""The whole `roomeq design --joint` command on simulated rooms, beside a plain design of the first.
Then what the page does when its target is changed: the design alone, from a room that is loaded.

python benchmarks/joint.py
"""

import tempfile
import time
from pathlib import Path
from statistics import median

from timing import ROOMEQ, interleaved

import roomeq
from roomeq.measurement.simulation import PAIR_M, SUBS_M, simulate

FOUR_SUBS_M = SUBS_M | {"SW3": (4.0, 0.7, 0.25), "SW4": (0.4, 5.2, 0.25)}
SEATS_M = [(x, y, 1.0) for y in (3.1, 3.6, 4.1) for x in (1.3, 1.8, 2.3, 2.8)]
ROOMS = {
    "2 mains, 4 subs, 12 seats": (PAIR_M | FOUR_SUBS_M, SEATS_M),
    "2 mains, 2 subs, 6 seats": (PAIR_M | SUBS_M, SEATS_M[::2]),
    "4 subs, 12 seats": (FOUR_SUBS_M, SEATS_M),
}


def main(folder: Path) -> None:
    commands = {"the first, without --joint": f"{ROOMEQ} design 0 -o out.wav"}
    for number, (name, (speakers, seats)) in enumerate(ROOMS.items()):
        simulate(folder / str(number), speakers, seats)
        commands[name] = f"{ROOMEQ} design {number} --joint -o out.wav"
    costs = interleaved(commands, folder, 3)
    plain_s = next(iter(costs.values())).wall_s
    for name, cost in costs.items():
        print(
            f"{name:28}{cost.wall_s:6.1f} s {cost.wall_s / plain_s:5.2f} x {cost.memory_mb:5.0f} MB"
        )
    again_s = changed_target_s(folder / "1")
    print(f"{'the second, a new target':28}{again_s:6.1f} s {again_s / plain_s:5.2f} x")


def changed_target_s(folder: Path) -> float:
    room, times_s = roomeq.load_measurements(folder), []
    for shelf_db in range(6):
        started = time.perf_counter()
        roomeq.design(room, roomeq.Settings(joint=True, shelf_db=shelf_db))
        times_s.append(time.perf_counter() - started)
    return median(times_s[1:])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
