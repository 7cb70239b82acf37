"""An ABX comparison: X is A or B by lot, and the listener says which."""

from dataclasses import dataclass, field
from math import comb
from secrets import choice

TRIALS = 12
_BY_CHANCE = 0.05


@dataclass
class Blind:
    names: dict[str, str]  # of A and B
    side: str = "A"  # that is playing: A, B or X
    right: list[bool] = field(default_factory=list)
    _x: str = field(default_factory=lambda: choice("AB"))

    @property
    def over(self) -> bool:
        return len(self.right) == TRIALS

    @property
    def playing(self) -> str:
        return self.names[self._x if self.side == "X" else self.side]

    def answer(self, side: str) -> None:
        self.right.append(side == self._x)
        self._x, self.side = choice("AB"), "A"

    def shown(self) -> dict[str, object]:
        """Nothing that tells X, or whether an answer was right."""
        return {
            "names": self.names,
            "side": self.side,
            "trial": len(self.right) + 1,
            "trials": TRIALS,
        }


def verdict(right: int) -> str:
    chance = sum(comb(TRIALS, k) for k in range(right, TRIALS + 1)) / 2**TRIALS
    found = (
        "you can hear the difference"
        if chance < _BY_CHANCE
        else "this does not show that you hear a difference"
    )
    odds = f"{chance:.0%}" if chance >= 0.01 else "under 1%"
    return f"{right} of {TRIALS} right: {found}. Guessing does as well in {odds} of tries."
