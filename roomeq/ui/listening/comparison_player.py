"""Playing through the current filter, its variants or none, all equally loud and late."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from roomeq.core.arrays import to_db
from roomeq.core.errors import require
from roomeq.core.filter import Filter
from roomeq.core.tasks import checkpoint
from roomeq.devices.finding import Device, find_device
from roomeq.devices.measured import other_device_notes
from roomeq.devices.mixer import system as desktop_sound
from roomeq.devices.mixer.passing import PassedFilter
from roomeq.playback.bank import fitted
from roomeq.playback.howl import check_input
from roomeq.playback.live import Player, choose_rate
from roomeq.playback.path_gain import filter_gain, path_gain
from roomeq.playback.route import ChannelOptions, Route, desktop_channels, from_files, from_input
from roomeq.streaming.loudness import at_loudness, loudness_gain
from roomeq.ui.board import Board
from roomeq.ui.wording import for_the_page

CURRENT, BYPASS, MINIMUM = "current", "bypass", "minimum"
_BLOCK, _TICK_S = 1024, 0.05
_FIRST_VOLUME_DB, _LEAST_VOLUME_DB = -12.0, -60.0
_NEGLIGIBLE_DB = 0.05


class ComparisonPlayer:
    """`play` runs on a thread of its own, and follows what the other attributes are set to."""

    def __init__(self, board: Board, tell: Callable[[str], None]) -> None:
        self._board, self._tell = board, tell
        self.filters: dict[str, Filter] = {}  # replaced, never changed
        self.chosen = CURRENT
        self.reserved_s = 0.0  # the latency that a filter designed during the music may have
        self.volume_db = _FIRST_VOLUME_DB
        self.skip = threading.Event()
        self._asked_db = _FIRST_VOLUME_DB  # the volume, before it was lowered for a louder filter
        self._loudness_db = math.inf  # of the filters that played last
        self._passed_db = math.inf  # the same of an installed filter, with its volume

    def set_volume(self, volume_db: float) -> None:
        self.volume_db = self._asked_db = float(np.clip(volume_db, _LEAST_VOLUME_DB, 0))

    def play(
        self, files: Sequence[Path], sink: Device, layout: str | None, passed: PassedFilter | None
    ) -> None:
        """With no `files`, the desktop's sound. `passed` is installed in front of the `sink`."""
        eq, options = self.filters[CURRENT], ChannelOptions(layout=layout)
        with ExitStack() as stack:
            captured = None
            if files:
                route = from_files(eq, files, sink, options)
            else:
                desktop_sound.require_a_desktop()
                names = desktop_channels(eq, sink, options)
                captured = stack.enter_context(
                    desktop_sound.captured(names, sink.default_rate, sink, passed, self._tell)
                )
                source = find_device(captured.source, "input")
                check_input(source, sink, named=True)
                route = from_input(eq, source, sink, options)
            told = [route.describe(), *route.notes, *other_device_notes(eq, sink)]
            told += sink.cautions(max(route.sink.channels) + 1)
            told += [f"skipped {cause}" for cause in route.unreadable.values()]
            self._board.post("listen", notes=list(map(for_the_page, told)))
            loudness = self._start_no_louder(passed if files else None)
            self._run(route, choose_rate(route, None), loudness, captured)

    def _start_no_louder(self, passed: PassedFilter | None) -> float:
        """Than the sound that played last, or than through the installed filter. This lowers the
        volume. It gives the filters' loudness as an amplitude, for what the volume cannot do."""
        most_db = self._loudness_db + self.volume_db
        if passed and (passed_db := passed.loudness_db()) != self._passed_db:
            most_db, self._passed_db = min(most_db, passed_db), passed_db
        loudness_db = min(0, *(filter_gain(eq).loudness_db for eq in self.filters.values()))
        volume_db = min(self._asked_db, most_db - loudness_db)
        before_db, self.volume_db = self.volume_db, max(volume_db, _LEAST_VOLUME_DB)
        if before_db - self.volume_db > _NEGLIGIBLE_DB:
            lowered_db = before_db - self.volume_db
            self._tell(f'lowered "Volume" by {lowered_db:.1f} dB, so that nothing gets louder')
        self._board.post("listen", volume_db=self.volume_db)
        self._loudness_db = loudness_db + volume_db - self.volume_db
        return 10 ** (self._loudness_db / 20)

    def _run(
        self, route: Route, rate: int, loudness: float, captured: desktop_sound.CapturedSound | None
    ) -> None:
        matcher = _Matcher(route.eq, rate, self.reserved_s, loudness)
        playing = matcher.pick(self.filters, self.chosen)
        player = Player(playing, route, rate=rate, block=_BLOCK)

        def follow() -> None:
            self._follow(player)
            self._loudness_db = float(to_db(matcher.loudness**2))
            if captured:
                captured.plays_at(path_gain(playing, player.processor), player.muted)

        follow()
        with player.playing():
            while not player.finished():
                checkpoint()
                if (wanted := matcher.pick(self.filters, self.chosen)) is not playing:
                    player.processor.swap(playing := wanted)
                follow()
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

    def __init__(
        self, first: Filter, rate: int, latency_s: float = 0.0, loudness: float = 1.0
    ) -> None:
        self._first, self._rate, self.loudness, self._latency_s = first, rate, loudness, latency_s
        self._filters: dict[str, Filter] = {}
        self._late: dict[str, Filter] = {}
        self._ready: dict[str, Filter] = {}

    def pick(self, filters: dict[str, Filter], chosen: str) -> Filter:
        if filters is not self._filters:
            self._filters, self._ready = filters, {}
            self.loudness = min(self.loudness, *map(loudness_gain, filters.values()))
            # A change of rate can add to a latency, so these cannot wait until they are chosen.
            self._late = {k: eq.at_rate(self._rate) for k, eq in filters.items() if eq.latency_s}
            self._latency_s = max([self._latency_s, *(eq.latency_s for eq in self._late.values())])
        name = chosen if chosen in filters else CURRENT
        if name not in self._ready:
            require(
                bool(filters[name].routing) == bool(self._first.routing),
                'stopped, since "Joint bass" changes the speakers\' outputs; press Play again',
            )
            eq = fitted(self._late.get(name, filters[name]), self._first, self._rate)
            self._ready[name] = at_loudness(eq, self.loudness).delayed_to(self._latency_s)
        return self._ready[name]
