"""The speaker check that `measure` and `deconvolve` show after their first seat."""

from typing import TYPE_CHECKING

import roomeq
from roomeq.cli.terminal import notes, say

if TYPE_CHECKING:
    from roomeq.measurement.storage.folder import Folder


def show_check(folder: "Folder", seat: str) -> None:
    from roomeq.acoustics.speaker_check import findings
    from roomeq.report.speaker_check import check_lines

    speakers = folder.takes_at(seat)
    room = roomeq.load_measurements([folder.file(speaker, seat) for speaker in speakers])
    say(*check_lines(room))
    notes(findings(room))
