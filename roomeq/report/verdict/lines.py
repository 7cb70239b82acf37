"""The three lines, and the few that always follow them."""

from dataclasses import dataclass

from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.report.shortfall import shortfall_sentence
from roomeq.report.verdict.cost import cost_line
from roomeq.report.verdict.improvement import headline
from roomeq.report.verdict.remedies import best_remedy, louder_subs


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Its sentences name arguments in backticks, as all messages do."""

    result: str
    cost: str
    next_step: str

    def lines(self) -> list[tuple[str, str]]:
        """Each with its label."""
        return [("Result", self.result), ("Cost", self.cost), ("Next step", self.next_step)]


def verdict_of(result: Evaluation) -> Verdict:
    return Verdict(result=headline(result), cost=cost_line(result), next_step=best_remedy(result))


def further_lines(result: Evaluation, verdict: Verdict) -> list[str]:
    """What is always said after the three lines, unless they say it."""
    lines = shortfall_sentence(result.shortfalls), louder_subs(result)
    return [line for line in lines if line and line != verdict.next_step]
