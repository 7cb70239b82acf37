"""The owner's sorting of the takes so far: what an answer means, what is wrong with it, and what
to offer next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

from roomeq.acoustics.response import Response
from roomeq.core.description import Description, Speaker, TakeFile, TakesBySeat
from roomeq.core.errors import require
from roomeq.core.speakers import in_channel_order, is_typeable, role_of, same_speaker
from roomeq.room.guessing.names import BOTH, spelled
from roomeq.room.guessing.words import plain, seat_in, words_of

Names = tuple[str, ...]  # several for a sum, and none for a take that is left out
_LEAVE_OUT = "-", "none", "skip", "leave out", "leave it out"


@dataclass(frozen=True)
class Placing:
    speakers: Names = ()
    seat: str = ""


class Sorting:
    def __init__(self, responses: Sequence[Response], guess: Description) -> None:
        self.responses, self._guess = responses, guess
        self.said: dict[TakeFile, Placing] = {}
        groups = {
            ("L", "R") if name == BOTH else (name,): one.seats
            for name, one in guess.speakers.items()
        } | guess.sums
        self._guessed = {
            take: Placing(tuple(in_channel_order(names)), seat)
            for names, seats in groups.items()
            for seat, take in seats.items()
            if take
        }

    def guessed(self, response: Response) -> Placing:
        return self._guessed.get(response.take, Placing())

    def speakers_in(self, typed: str) -> Names:
        """Each spelled as it was before, so that "left" and "L" are one."""
        if typed.casefold() in _LEAVE_OUT:
            return ()
        names = [self._speaker(word.strip()) for word in typed.split("+")]
        require(
            len(set(map(_key, names))) == len(names),
            f"{typed} names a speaker twice; a sum is of different ones, as in L+R",
        )
        return tuple(in_channel_order(names))

    def _speaker(self, word: str) -> str:
        require(
            is_typeable(word) and any(letter.isalpha() for letter in word),
            f"{word!r} is no name for a speaker; use letters and then digits, as in L, R or SW1",
        )
        role = role_of(word)
        name = spelled(word, role) if role else word
        known = [
            known
            for placing in (*self.said.values(), *self._guessed.values())
            for known in placing.speakers
        ]
        return next((other for other in known if _key(other) == _key(name)), name)

    def seat_in(self, typed: str, speakers: Names) -> str:
        require(typed.isprintable(), f"{typed!r} is no name for a seat; use letters and digits")
        seat = next((s for s in self._seats() if s.casefold() == typed.casefold()), typed)
        taken = self._takes_of(speakers).get(seat)
        require(not taken, f"{taken} is already {'+'.join(speakers)} at {seat}; give another seat")
        return seat

    def next_seat(self, response: Response, speakers: Names) -> str:
        """The guess, if the speaker is as guessed; else one that the name tells; else the first
        that this speaker lacks."""
        guess, words = self.guessed(response), plain(words_of(response.name))
        others = [x.seat for x in self._guessed.values() if x.speakers != guess.speakers]
        told = [
            seat
            for seat in (*self._seats(), *others)
            if set() < set(plain(words_of(seat))) <= set(words)
        ]
        likely = [guess.seat] * (speakers == guess.speakers)
        likely += [*sorted(told, key=len, reverse=True), seat_in(words), *self._seats()]
        spellings = {seat.casefold(): seat for seat in self._seats()}
        taken = self._takes_of(speakers)
        seats = (spellings.get(seat.casefold(), seat) for seat in filter(None, likely))
        return next((seat for seat in seats if seat not in taken), "") or next(
            seat for k in count(1) if (seat := f"seat {k}") not in taken
        )

    def _seats(self) -> list[str]:
        return list(dict.fromkeys(x.seat for x in self.said.values() if x.speakers))

    def _takes_of(self, speakers: Names) -> TakesBySeat:
        return {x.seat: take for take, x in self.said.items() if x.speakers == speakers}

    def _groups(self) -> list[Names]:
        return list(dict.fromkeys(x.speakers for x in self.said.values() if x.speakers))

    def _stands_for(self, names: Names) -> str | None:
        """A speaker for itself; a main that played only with the subwoofer; the only sum."""
        mains = [name for name in names if role_of(name) != "LFE"]
        if len(names) == 1:
            return names[0]
        if len(mains) == 1 and not any(mains[0] in g for g in self._groups() if g != names):
            return mains[0]
        return "+".join(names) if self._groups() == [names] else None

    def fault(self) -> tuple[str, list[TakeFile]] | None:
        """Why this makes no room yet, and the takes to ask about again."""
        groups = self._groups()
        if not groups:
            return "Every file is left out, and a room needs at least one", list(self.said)
        for names in groups:
            missing = [name for name in names if (name,) not in groups]
            if missing and not self._stands_for(names):
                why = f"{'+'.join(names)} is a sum, but no file is {missing[0]} alone"
                return why, [take for take, x in self.said.items() if x.speakers == names]
        return None

    def description(self) -> Description:
        """Once there is no `fault`. It does not tell yet which speakers are subwoofers."""
        speakers, sums = {}, {}
        with_sub = {
            take
            for one in self._guess.speakers.values()
            if one.measured_with_sub
            for take in one.seats.values()
        }
        for names in self._groups():
            seats = self._takes_of(names)
            if name := self._stands_for(names):
                beside_a_sub = {"LFE"} < set(map(role_of, names))
                played_too = beside_a_sub or bool(with_sub & set(seats.values()))
                speakers[name] = Speaker(
                    seats=seats,
                    output=self._guess.speakers.get(name, Speaker(seats={})).output,
                    measured_with_sub=played_too and role_of(name) != "LFE",
                )
            else:
                sums[names] = seats
        return replace(self._guess, speakers=speakers, sums=sums)


def _key(name: str) -> str:
    role = role_of(name)
    return same_speaker(spelled(name, role) if role else name).casefold()
