"""While `play` runs: the keys, the status line, and what is worth a line of its own."""

import math
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

from roomeq.cli.console import is_terminal
from roomeq.cli.keys import Reader
from roomeq.cli.terminal import note, say, status
from roomeq.report.flags import with_flags

if TYPE_CHECKING:
    from roomeq.devices.mixer.system import CapturedSound
    from roomeq.playback.bank import Bank
    from roomeq.playback.live import Player
    from roomeq.playback.playlist import Playlist

KEYS = "b bypass, + - volume, m mute, 1-9 filter, q quit"
TRACK_KEYS = "p pause, < > track"
_TICK_S, _LOG_S = 0.2, 10
_LEAST_GAIN_DB = -90
_VOLUME_DB = {"+": 1, "=": 1, "up": 1, "-": -1, "down": -1}


class PlayControls:
    def __init__(self, player: "Player", bank: "Bank", captured: "CapturedSound | None") -> None:
        self._player, self._bank, self._captured = player, bank, captured
        self._track: int | None = None
        self._told_pinned = self._told_silent = False
        self._told_damaged: set[Path] = set()
        self._logged = time.monotonic()

    def until_the_end(self, read_keys: Reader) -> None:
        while not self._player.finished():
            for key in read_keys(_TICK_S):
                if key == "q":
                    return
                self._press(key)
                self._record_the_level()
            say(*map(with_flags, self._bank.reload(self._player.processor)))
            self._record_the_level()
            if self._player.playlist:
                self._tell_of_tracks(self._player.playlist)
            self._tell_of_muting()
            self._tell_of_silence()
            self._show_status()

    def _press(self, key: str) -> None:
        player, processor, playlist = self._player, self._player.processor, self._player.playlist
        if key in ("b", " "):
            processor.bypass = not processor.bypass
        elif key in _VOLUME_DB:
            least_db = min(_LEAST_GAIN_DB, processor.gain_db)
            gain_db = max(processor.gain_db + _VOLUME_DB[key], least_db)
            processor.gain_db = min(gain_db, self._bank.most_gain_db)
        elif key == "m":
            player.muted, player.pinned, self._told_pinned = not player.muted, False, False
        elif key in list("123456789"):
            self._bank.select(int(key) - 1, processor)
        elif playlist and key == "p":
            playlist.paused = not playlist.paused
        elif playlist and key in ("n", ">", ".", "right"):
            playlist.next()
        elif playlist and key in ("<", ",", "left"):
            playlist.previous()

    def _record_the_level(self) -> None:
        from roomeq.playback.path_gain import path_gain

        if self._captured:
            gain = path_gain(self._bank.current, self._player.processor)
            self._captured.plays_at(gain, self._player.muted)

    def _tell_of_tracks(self, playlist: "Playlist") -> None:
        for path, cause in playlist.failures.copy().items():
            if path not in self._told_damaged:
                self._told_damaged.add(path)
                note(f"skipped {cause}")
        if playlist.index != self._track:
            self._track = index = playlist.index
            say(
                f"Track {index + 1} of {len(playlist.entries)}: {playlist.entries[index].path.name}"
            )

    def _tell_of_muting(self) -> None:
        if self._player.pinned and not self._told_pinned:
            self._told_pinned = True
            say(with_flags(f"MUTED: {why_muted(self._player)}. The key m unmutes."))

    def _tell_of_silence(self) -> None:
        source = self._player.route.source
        if source and self._player.may_lack_permission and not self._told_silent:
            self._told_silent = True
            note(source.device.no_permission)

    def _show_status(self) -> None:
        player, playlist = self._player, self._player.playlist
        peak, player.meter.peak = player.meter.peak, 0.0
        parts = [
            f"{20 * math.log10(max(peak, 1e-5)):4.0f} dBFS",
            f"{player.processor.gain_db:+.0f} dB",
            "BYPASS" if player.processor.bypass else self._bank.name,
            counts(player),
        ]
        if playlist:
            length = _clock(playlist.entries[playlist.index].seconds)
            parts.insert(0, f"{_clock(playlist.position_s)}/{length}" + " PAUSED" * playlist.paused)
        line = "MUTED " * player.muted + ", ".join(parts)
        status(line)
        if not is_terminal(sys.stderr) and time.monotonic() - self._logged > _LOG_S:
            self._logged = time.monotonic()
            say(line)


def why_muted(player: "Player") -> str:
    if player.playlist:
        return "the output stayed at full scale; lower `gain_db`, or check the track"
    return (
        "the sound stayed at full scale, as in a howl; give `source` a device that cannot hear"
        " the speakers, or turn it down"
    )


def counts(player: "Player") -> str:
    load = player.busy_s / max(player.played_s, 1e-3)
    own = f" ({player.own_dropouts} of its own)" if player.own_dropouts else ""
    return f"{player.meter.clipped} clipped, {player.dropouts} dropouts{own}, load {load:.1%}"


def _clock(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02}"
