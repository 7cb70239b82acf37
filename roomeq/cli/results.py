"""What `design`, `verify` and `demo` print."""

from pathlib import Path
from typing import TYPE_CHECKING

from roomeq.cli.terminal import notes, print_json, say

if TYPE_CHECKING:
    from roomeq.workflow.result import Result


def show(result: "Result", files: list[Path], as_json: bool, remark: str = "") -> None:
    """The verdict comes first, and any `remark` next."""
    from roomeq.report.table import grouping_lines, score_lines, verdict_lines

    say(*verdict_lines(result.evaluation), "", *filter(None, [remark]))
    say(*grouping_lines(result.evaluation))
    notes(result.notes)
    say(*score_lines(result.evaluation), *(f"Wrote {file}" for file in files))
    if as_json:
        print_json(result.summary())
