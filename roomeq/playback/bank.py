"""The filters that a listener can switch between, reloaded when their files change."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from roomeq.core.errors import RoomeqError, require
from roomeq.core.filter import Filter
from roomeq.core.layout import sources, spread
from roomeq.io.filters.filterfile import filter_files
from roomeq.streaming.processor import Processor
from roomeq.streaming.safety import MAX_GAIN_DB

_MAX_JUMP_DB = 6  # that a reloaded filter may rise above both 0 dB and the one it replaces

_Signature = list[tuple[int, int, int] | None]


@dataclass(kw_only=True)
class _Slot:
    """A filter, and the state of its files when it was `loaded` and when they were last `seen`."""

    path: Path
    eq: Filter
    files: list[Path]
    loaded: _Signature
    seen: _Signature
    limit_db: float = 0.0


class Bank:
    """`gain_db` is the user's, which counts towards the limit of a reloaded filter's boost.

    All the filters play with the latency of the slowest, so that a switch moves nothing in time.
    """

    def __init__(
        self, paths: Sequence[Path], load: Callable[[Path], Filter], gain_db: float = 0.0
    ) -> None:
        self._load, self._gain_db, self._current = load, gain_db, 0
        self._slots = []
        self.latency_s = 0.0
        for path in paths:
            files = filter_files(path)
            state = _signature(files)
            self._slots.append(
                _Slot(path=path, eq=load(path), files=files, loaded=state, seen=state)
            )

    @property
    def filters(self) -> list[Filter]:
        return [slot.eq for slot in self._slots]

    @property
    def current(self) -> Filter:
        return self._slots[self._current].eq

    @property
    def name(self) -> str:
        return self._slots[self._current].path.name

    def fit(self, first: Filter, rate: int, outputs: Mapping[str, int] | None = None) -> None:
        """Convert all now, so that a mismatch shows before anything plays. `first` is the first
        of them, with just the channels of the stream, which plays on these `outputs`."""
        self._fitted = partial(fitted, first=first, rate=rate, outputs=outputs)
        for slot in self._slots:
            slot.eq = first.at_rate(rate) if slot is self._slots[0] else self._fitted(slot.eq)
            slot.limit_db = max(MAX_GAIN_DB - max(self._gain_db, 0), slot.eq.peak_gain_db)
        room_db = MAX_GAIN_DB - max(slot.limit_db for slot in self._slots)
        self.most_gain_db = max(self._gain_db, min(0, room_db))
        """The top of the volume control."""
        self._align()

    def select(self, index: int, processor: Processor) -> None:
        if index != self._current and 0 <= index < len(self._slots):
            self._current = index
            processor.swap(self._slots[index].eq)

    def reload(self, processor: Processor) -> list[str]:
        """Take up files that changed and have since been still for one call; say what happened."""
        messages = []
        for slot in self._slots:
            before, slot.seen = slot.seen, _signature(slot.files)
            if slot.seen != before or before == slot.loaded:
                continue
            slot.loaded = before
            try:
                slot.eq = self._replacement(slot)
            except (RoomeqError, OSError) as error:
                messages.append(f"kept the old filter: {error}")
                continue
            playing, is_later = self._slots[self._current], self._align()
            if slot is playing or is_later:
                processor.swap(playing.eq)
            latency = f"; the filter's latency is now {1000 * self.latency_s:.1f} ms"
            messages.append(f"reloaded {slot.path}{latency * is_later}")
        return messages

    def _align(self) -> bool:
        """Delay each filter to the longest latency so far, and say whether that has grown."""
        longest_s = max(eq.latency_s for eq in self.filters)
        has_grown = round((longest_s - self.latency_s) * self.filters[0].rate) > 0
        if has_grown:
            self.latency_s = longest_s
        for slot in self._slots:
            slot.eq = slot.eq.delayed_to(self.latency_s)
        return has_grown

    def _replacement(self, slot: _Slot) -> Filter:
        eq = self._fitted(self._load(slot.path))
        most_db = min(max(0, slot.eq.peak_gain_db) + _MAX_JUMP_DB, slot.limit_db)
        require(
            eq.peak_gain_db <= most_db + 1e-3,
            f"{slot.path}: now boosts by {eq.peak_gain_db:.0f} dB; restart to play it",
        )
        slot.files = filter_files(slot.path)
        return eq


def fitted(
    eq: Filter, first: Filter, rate: int, outputs: Mapping[str, int] | None = None
) -> Filter:
    """`eq`, ready to take the place of the `first` filter of a stream on these `outputs`."""
    _require_the_same_wiring(eq, first, outputs or {})
    eq = spread(eq, first.inputs)
    if eq.routing or first.routing:
        require(
            (eq.inputs, eq.outputs) == (first.inputs, first.outputs),
            f"{eq.name}: has other outputs than {first.name}; play it by itself",
        )
    else:
        columns = sources(eq, first.inputs, "the stream")
        require(
            len(columns) - columns.count(None) == first.channels,
            f"{eq.name}: has more subwoofers than {first.name}; play it by itself",
        )
        eq = eq.picked([columns.index(k) for k in range(first.channels)], first.inputs)
    return eq.at_rate(rate)


def _require_the_same_wiring(eq: Filter, first: Filter, outputs: Mapping[str, int]) -> None:
    """The stream stays on its outputs, also if the speakers were since measured on others."""
    if not eq.layout():
        return
    before = first.wiring.measured(first.outputs)
    for name, output in eq.wiring.measured(first.outputs).items():
        require(
            output in (before.get(name), outputs.get(name)),
            f"{eq.name}: has {name} on output {output + 1}, unlike the filter that was started;"
            " play it by itself",
        )


def _signature(files: Sequence[Path]) -> _Signature:
    def state(path: Path) -> tuple[int, int, int] | None:
        try:
            status = path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size, status.st_ino

    return list(map(state, files))
