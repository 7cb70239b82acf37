"""The speaker check that `measure` and `deconvolve` show after their first position."""

from typing import TYPE_CHECKING

import roomeq
from roomeq.cli.terminal import notes, say

if TYPE_CHECKING:
    from roomeq.measurement.folder import Folder


def show_check(folder: "Folder", position: str) -> None:
    from roomeq.acoustics.speaker_check import findings
    from roomeq.report.speaker_check import check_lines

    speakers = folder.takes_at(position)
    room = roomeq.load_measurements([folder.file(speaker, position) for speaker in speakers])
    say(*check_lines(room))
    notes(findings(room))
