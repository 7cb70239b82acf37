"""Asking the owner about their measurements, with the evidence in front of them."""

import sys

from roomeq.acoustics.response import Response
from roomeq.acoustics.speaker_check import level_db
from roomeq.acoustics.usable import usable_range
from roomeq.cli.terminal import say
from roomeq.room.drafting import Question
from roomeq.room.guessing.patterns import Groups, labels_of

_FILES_SHOWN = 8


def answer_to(question: Question) -> str | None:
    """None if the owner does not know, or the keyboard's input has ended."""
    shown, answers = question.responses[:_FILES_SHOWN], list(question.answers)
    names = [
        f"{label}#{r.part}" if r.part and not r.in_project else label
        for r, label in zip(shown, labels_of(*shown), strict=True)
    ]
    width = max(map(len, names))
    say("", f"{question.doubt}.")
    say(*(f"  {name:{width}}  {_evidence(r)}" for name, r in zip(names, shown, strict=True)))
    if len(question.responses) > len(shown):
        say(f"  and {len(question.responses) - len(shown)} more")
    say(*(f"{k}. {a}{_summary(question.answers[a])}" for k, a in enumerate(answers, 1)))
    by_number = {str(k): answer for k, answer in enumerate(answers, 1)}
    while True:
        say(
            f"Type a number from 1 to {len(answers)}, or only Enter to leave a comment in the file:"
        )
        typed = sys.stdin.readline().strip().removesuffix(".")
        if not typed or typed in by_number:
            return by_number.get(typed)


def _evidence(response: Response) -> str:
    usable = usable_range([response])
    low_hz, high_hz = usable.audible_hz
    cut = " (where its data ends)" * (usable.high_hz >= usable.known_hz[1] and high_hz < 15_000)
    level = level_db(response, (low_hz, high_hz))
    arrival = "unknown"
    if response.clock or response.phase:
        arrival = f"{1000 * response.first_arrival_s:.1f} ms" + " (untimed)" * (not response.clock)
    return (
        f"range {low_hz:.0f} to {high_hz:.0f} Hz{cut},"
        f" level {'unknown' if level is None else f'{level:.0f} dB'}, arrival {arrival}"
    )


def _summary(groups: Groups) -> str:
    """The speakers that an answer leads to."""
    counts = [f"{name} ({len(group)})" for name, group in groups.items()]
    return f": {', '.join(counts)}" if counts else ""
