"""Whether the seats' names show which of them is the main one."""

import re
from collections.abc import Sequence

from roomeq.room.main_seat import is_called_main


def main_by_name(seats: Sequence[str]) -> str | None:
    """The one that is called so, as MLP is beside "MLP left"; or else the one that is numbered as
    the first."""
    if called := list(filter(is_called_main, seats)):
        plainest = min(called, key=len)
        return plainest if all(plainest.casefold() in s.casefold() for s in called) else None
    for lowest in 0, 1:
        if firsts := [seat for seat in seats if _numbers_in(seat) == {lowest}]:
            return firsts[0] if len(firsts) == 1 else None
    return None


def _numbers_in(seat: str) -> set[int]:
    return set(map(int, re.findall(r"\d+", re.sub(r"(?i)\bfirst\b", "1", seat))))
