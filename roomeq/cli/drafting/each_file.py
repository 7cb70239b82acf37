"""Going through the takes one by one, for the owner to say what each is."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from roomeq.acoustics.ensembles import ends_in_the_bass, why_no_sub
from roomeq.acoustics.response import Response
from roomeq.cli.drafting.evidence import evidence_of, names_of, table_of
from roomeq.cli.drafting.sorting import Placing, Sorting
from roomeq.cli.terminal import say
from roomeq.core.description import Description, TakeFile
from roomeq.core.errors import RoomeqError, require
from roomeq.core.speakers import role_of

Meaning = TypeVar("Meaning")
_BACK = "<"


def said_for_each(responses: Sequence[Response], guess: Description) -> Description:
    """`guess` with the speakers and the sums that the owner gives."""
    sorting = Sorting(responses, guess)
    say(
        "",
        "Give each file's speaker (L, R, C, SW1, ...), or a sum (L+R), or - to leave it out.",
        f"Enter keeps what is in brackets, and {_BACK} goes back one file.",
    )
    takes = [response.take for response in responses]
    while True:
        _go_through(sorting, takes)
        found = sorting.fault() or _with_subs(sorting.description(), responses)
        if isinstance(found, Description):
            return found
        why, takes = found
        say("", f"{why}. Please say again:")
        for take in takes:
            del sorting.said[take]


def _go_through(sorting: Sorting, takes: list[TakeFile]) -> None:
    everything = zip(sorting.responses, names_of(sorting.responses), strict=True)
    asked, k = [(response, name) for response, name in everything if response.take in takes], 0
    while k < len(asked):
        response, name = asked[k]
        sorting.said.pop(response.take, None)
        say("", f"{k + 1} of {len(asked)}: {name}  {evidence_of(response)}")
        if placing := _placing(sorting, response):
            sorting.said[response.take] = placing
        k = k + 1 if placing else max(k - 1, 0)


def _placing(sorting: Sorting, response: Response) -> Placing | None:
    """None to go back."""
    guess = sorting.guessed(response).speakers
    prompt = f"Speaker [{'+'.join(guess) or 'leave it out'}]:"
    speakers = _asked_or_back(prompt, guess, sorting.speakers_in)
    if not speakers:
        return None if speakers is None else Placing()
    usual = sorting.next_seat(response, speakers)
    seat = _asked_or_back(f"Seat [{usual}]:", usual, partial(sorting.seat_in, speakers=speakers))
    return Placing(speakers, seat) if seat else _placing(sorting, response)


def _asked_or_back(prompt: str, usual: Meaning, read: Callable[[str], Meaning]) -> Meaning | None:
    def unless_back(typed: str) -> Meaning | None:
        return None if typed == _BACK else read(typed)

    offered: Meaning | None = usual
    return _asked(prompt, offered, unless_back)


def _with_subs(
    description: Description, responses: Sequence[Response]
) -> Description | tuple[str, list[TakeFile]]:
    """Or else why some takes need another speaker, and which."""
    speakers = dict(description.speakers)
    for name, speaker in description.speakers.items():
        group = [response for response in responses if response.take in speaker.seats.values()]
        role, why_not = role_of(name), why_no_sub(group)
        sounds_so = not why_not and (role not in ("L", "R") or ends_in_the_bass(group))
        if role != "LFE" and not sounds_so:
            continue
        say("", f"Is {name} a subwoofer? It may then be sent all the bass, with no highpass.")
        say(*table_of(group), *[f"It may be none: {why_not}."] * bool(why_not))
        sub = _asked("Type y or n, or only Enter if you do not know:", None, _is_yes)
        if sub is False and role == "LFE":
            why = f"{name} is a subwoofer's name; name a main speaker as in C or SL"
            return why, [response.take for response in group]
        speakers[name] = replace(speaker, sub=sub)
    return replace(description, speakers=speakers)


def _is_yes(typed: str) -> bool:
    require(typed.casefold() in ("y", "yes", "n", "no"), f"{typed!r} is neither yes nor no")
    return typed.casefold().startswith("y")


def _asked(prompt: str, usual: Meaning, read: Callable[[str], Meaning]) -> Meaning:
    """Again and again, until `read` has no objection."""
    while True:
        say(prompt)
        line = sys.stdin.readline()
        require(line, "the input ended before the last answer, so nothing was written")
        try:
            return read(" ".join(line.split())) if line.strip() else usual
        except RoomeqError as objection:
            say(f"{objection}.")
