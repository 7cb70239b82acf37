"""A simulated 2.1 room on a private desktop, with its subwoofer on output 4."""

import subprocess
import time
from contextlib import chdir

import numpy as np
import soundfile as sf
from desktop_rig import SURROUND
from subs import room_of
from support import ROOMEQ, write

POSITIONS, SUB_KNOB_DB = {"FL": "L", "FR": "R", "LFE": "SW"}, 11


class LivingRoom:
    def __init__(self, desktop, folder):
        self.desktop, self.folder = desktop, folder
        self.truth = room_of(folder / "truth", "2.1")
        for file in (self.truth / "SW").iterdir():
            write(file, sf.read(file)[0] * 10 ** (SUB_KNOB_DB / 20))
        self._place_microphone(1)

    def _place_microphone(self, seat):
        heard = {at: self.truth / name / f"seat{seat}.wav" for at, name in POSITIONS.items()}
        self.desktop.room(SURROUND, heard)

    def move_microphone(self, seat):
        self.desktop.unplug("room")
        self._place_microphone(seat)

    def start_roomeq(self):
        """With no argument but that it opens no browser. Gives its link."""
        with chdir(self.folder):
            self.roomeq = self.desktop.start(*ROOMEQ, "ui", "--no-browser", stdout=subprocess.PIPE)
        with self.roomeq.stdout as printed:
            return printed.readline().decode().strip()

    def speaker_that_sounds(self):
        """Once it is the only one. It must be quiet."""
        deadline, sounding = time.monotonic() + 12, []
        while len(sounding) != 1:
            assert time.monotonic() < deadline, sounding
            with self.desktop.listening("room") as peaks:
                time.sleep(1)
            sounding = np.flatnonzero(peaks)
        assert max(peaks) < 10 ** (-35 / 20)
        return POSITIONS[SURROUND.split()[sounding[0]]]
