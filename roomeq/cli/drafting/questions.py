"""Asking the owner to choose an answer, with the evidence in front of them."""

import sys

from roomeq.acoustics.response import Response
from roomeq.cli.drafting.evidence import table_of
from roomeq.cli.terminal import say
from roomeq.room.drafting import Question
from roomeq.room.guessing.patterns import Groups


def answer_to(question: Question) -> str | None:
    """None if the owner does not know, or the keyboard's input has ended."""
    answers, concerned = list(question.answers), question.concerned
    say("", question.doubt + "." * (not question.doubt.endswith("?")))
    say(*table_of(concerned))
    say(*(f"{k}. {a}{_summary(question.answers[a], concerned)}" for k, a in enumerate(answers, 1)))
    by_number = {str(k): answer for k, answer in enumerate(answers, 1)}
    while True:
        say(
            f"Type a number from 1 to {len(answers)}, or only Enter to leave a comment in the file:"
        )
        typed = sys.stdin.readline().strip().removesuffix(".")
        if not typed or typed in by_number:
            return by_number.get(typed)
        say(f"{typed!r} is not the number of an answer.")


def _summary(groups: Groups, concerned: list[Response]) -> str:
    """The speakers that an answer leads to, and what it leaves out."""
    counts = [f"{name} ({len(group)})" for name, group in groups.items()]
    unused = [r for r in concerned if not any(r in group for group in groups.values())]
    which = unused[0].label if len(unused) == 1 else f"{len(unused)} files"
    return f": {', '.join(counts)}" + f"; without {which}" * bool(unused) if counts else ""
