"""Speakers that are designed as one: a pair, the subwoofers, or a speaker by itself."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from roomeq.core.arrays import Array, rms
from roomeq.core.tasks import in_parallel
from roomeq.equalizer.bass.ensemble import desired_alone, desired_together
from roomeq.equalizer.bass.sums import Sum
from roomeq.equalizer.speaker.channel import Channel, design_channel, plain_channel
from roomeq.equalizer.speaker.problem import FLAT_BASS, Problem

LEAST_FOR_UNSEEN = 3  # seats: with one left out, there must still be several


class Method(StrEnum):
    TOGETHER = "together"  # a filter each, for the error of each and of their sum
    SHARED = "shared"  # one filter in the bass, which leaves their relative phase as it is
    EACH_ALONE = "each-alone"
    NONE = "none"  # in the bass


@dataclass(frozen=True, eq=False, kw_only=True)
class Group:
    problems: list[Problem]
    method: Method = Method.EACH_ALONE
    total: Sum | None = None  # with the speakers' delays and level trims in it
    levelled: bool = False  # whether those trims will follow the filters

    def design(self) -> list[Channel]:
        if self.method == Method.NONE and self.total and self.total.ensemble.subs:
            return [plain_channel(problem) for problem in self.problems]
        if self.method == Method.NONE:
            return [
                design_channel(replace(problem, desired_bass=FLAT_BASS))
                for problem in self.problems
            ]
        if self.method == Method.EACH_ALONE or self.total is None:
            return in_parallel(
                lambda p: design_channel(replace(p, desired_bass=desired_alone(p))), self.problems
            )
        shared = self.method == Method.SHARED
        desired = desired_together(self.problems, self.total, shared=shared, levelled=self.levelled)
        pairs = zip(self.problems, desired, strict=True)
        return in_parallel(design_channel, [replace(p, desired_bass=gain) for p, gain in pairs])

    def unseen_rms_db(self) -> list[float | None]:
        """For each speaker, the RMS error at each seat of the design that leaves that seat out."""
        rows = [_counted_seats(problem) for problem in self.problems]
        errors_db: list[list[Array]] = [[] for _ in self.problems]
        for seat in dict.fromkeys(seat for found in rows for seat in found):
            channels = self._without(seat).design()
            for index, (_, outcome) in enumerate(channels):
                if seat in rows[index]:
                    all_db = self.problems[index].seats.errors_db(outcome.gain)
                    errors_db[index].append(all_db[rows[index][seat]])
        return [rms(np.array(found)) if found else None for found in errors_db]

    def _without(self, seat: str) -> "Group":
        problems = []
        for problem in self.problems:
            row = _counted_seats(problem).get(seat)
            seats = problem.seats if row is None else problem.seats.without(row)
            problems.append(replace(problem, seats=seats))
        return replace(self, problems=problems, total=self.total and self.total.without(seat))


def _counted_seats(problem: Problem) -> dict[str, int]:
    """The seats that can be left out, each with its row."""
    if len(problem.counted) < LEAST_FOR_UNSEEN:
        return {}
    return {problem.seats.responses[row].seat: row for row in problem.counted}
