import os

import numpy as np
import pytest
from crossovers import loudspeaker, room_with
from support import succeed

import roomeq

AWKWARD = 'it\'s "é" $HOME; #1 \\ {x}'


R_LATER = 37  # samples


@pytest.fixture(scope="session")
def phase_eq(tmp_path_factory):
    """It undoes the crossovers of a simulated three-way pair, and delays L to meet R."""
    folder, speaker = tmp_path_factory.mktemp("phase"), loudspeaker([380, 3000])
    room = room_with(folder / "room", {"L": speaker, "R": np.pad(speaker, (R_LATER, 0))})
    flags = "--phase", "crossovers", "--timing", "shared", "--no-report"
    succeed("design", room, *flags, "-o", folder / "eq.wav")
    return folder / "eq.wav"


@pytest.fixture
def export(stereo_eq, tmp_path):
    def to(host, eq=stereo_eq, **options):
        folder = tmp_path / (AWKWARD if os.name != "nt" else "it's é")
        roomeq.export_filter(roomeq.load_filter(eq), host, folder, **options)
        return folder

    return to
