"""Playing through the current filter, its variants or none, all equally loud and late."""

import math
import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.tasks import checkpoint
from roomeq.devices import system as desktop_sound
from roomeq.devices.finding import Device, find_device
from roomeq.devices.measured import other_device_notes
from roomeq.playback.bank import fitted
from roomeq.playback.howl import check_input
from roomeq.playback.live import Player, choose_rate
from roomeq.playback.route import ChannelOptions, Route, desktop_channels, from_files, from_input
from roomeq.streaming.loudness import at_loudness, loudness_gain
from roomeq.ui.board import Board, for_the_page

CURRENT, BYPASS, MINIMUM = "current", "bypass", "minimum"
_BLOCK, _TICK_S = 1024, 0.05
_FIRST_VOLUME_DB, _LEAST_VOLUME_DB = -12.0, -60.0


class ComparisonPlayer:
    """`play` runs on a thread of its own, and follows what the other attributes are set to."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.filters: dict[str, Filter] = {}  # replaced, never changed
        self.chosen = CURRENT
        self.reserved_s = 0.0  # the latency that a filter designed during the music may have
        self.volume_db = _FIRST_VOLUME_DB
        self.skip = threading.Event()

    def set_volume(self, volume_db: float) -> None:
        self.volume_db = float(np.clip(volume_db, _LEAST_VOLUME_DB, 0))

    def play(self, files: Sequence[Path], sink: Device, layout: str | None) -> None:
        """With no `files`, the desktop's sound."""
        eq, options = self.filters[CURRENT], ChannelOptions(layout=layout)
        with ExitStack() as stack:
            desktop_sound.undo_leftovers()
            if not files:
                desktop_sound.require_a_desktop()
            if files:
                route = from_files(eq, files, sink, options)
            else:
                captured = desktop_sound.captured(
                    desktop_channels(eq, sink, options), sink.default_rate
                )
                source = find_device(stack.enter_context(captured), "input")
                check_input(source, sink, named=True)
                route = from_input(eq, source, sink, options)
            told = [route.describe(), *route.notes, *other_device_notes(eq, sink)]
            told += sink.cautions(max(route.sink.channels) + 1)
            told += [f"skipped {cause}" for cause in route.unreadable.values()]
            self._board.post("listen", notes=list(map(for_the_page, told)))
            self._run(route, choose_rate(route, None))

    def _run(self, route: Route, rate: int) -> None:
        matcher = _Matcher(route.eq, rate, self.reserved_s)
        playing = matcher.pick(self.filters, self.chosen)
        player = Player(playing, route, rate=rate, block=_BLOCK)
        self._follow(player)
        with player.playing():
            while not player.finished():
                checkpoint()
                if (wanted := matcher.pick(self.filters, self.chosen)) is not playing:
                    player.processor.swap(playing := wanted)
                self._follow(player)
                self._show(player)
                time.sleep(_TICK_S)
        failures = player.playlist.failures if player.playlist else {}
        require(not failures, next(iter(failures.values()), ""))

    def _follow(self, player: Player) -> None:
        player.processor.gain_db, player.processor.bypass = self.volume_db, self.chosen == BYPASS
        if self.skip.is_set() and player.playlist:
            player.playlist.next()
        self.skip.clear()

    def _show(self, player: Player) -> None:
        require(
            not player.pinned, "stopped, since the sound stayed at full scale; lower the volume"
        )
        peak, player.meter.peak = player.meter.peak, 0.0
        tracks = player.playlist
        status = tracks.entries[tracks.index].path.name if tracks else "the system's sound"
        for count, what in (player.meter.clipped, "clipped samples"), (player.dropouts, "dropouts"):
            status += f", {what}: {count}" * bool(count)
        self._board.post("live", peak_db=20 * math.log10(max(peak, 1e-5)), status=status)


class _Matcher:
    """Brings the filters to the quietest and the latest of them, and to `latency_s` at least.

    While the sound plays, that level never rises and that latency never falls.
    """

    def __init__(self, first: Filter, rate: int, latency_s: float = 0.0) -> None:
        self._first, self._rate, self._loudness, self._latency_s = first, rate, 1.0, latency_s
        self._filters: dict[str, Filter] = {}
        self._late: dict[str, Filter] = {}
        self._ready: dict[str, Filter] = {}

    def pick(self, filters: dict[str, Filter], chosen: str) -> Filter:
        if filters is not self._filters:
            self._filters, self._ready = filters, {}
            self._loudness = min(self._loudness, *map(loudness_gain, filters.values()))
            # A change of rate can add to a latency, so these cannot wait until they are chosen.
            self._late = {k: eq.at_rate(self._rate) for k, eq in filters.items() if eq.latency_s}
            self._latency_s = max([self._latency_s, *(eq.latency_s for eq in self._late.values())])
        name = chosen if chosen in filters else CURRENT
        if name not in self._ready:
            eq = fitted(self._late.get(name, filters[name]), self._first, self._rate)
            self._ready[name] = at_loudness(eq, self._loudness).delayed_to(self._latency_s)
        return self._ready[name]
