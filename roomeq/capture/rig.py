"""Playing a stimulus and recording the microphone."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.errors import BadTakeError, require
from roomeq.core.filter import Filter
from roomeq.core.tasks import checkpoint
from roomeq.devices.finding import Device, Streams, share_a_clock
from roomeq.measurement.moving import Average, average
from roomeq.measurement.moving_noise import render
from roomeq.measurement.stimulus import Excitation, Plan
from roomeq.measurement.takes import Take, analyse
from roomeq.measurement.wiring import on_outputs

_SPARE_S = 1.0  # of recording after the last sample, besides the latency that is known
_POLL_S = 0.05
_HIGHEST_SAMPLE = 0.99  # of full scale, that may be played
_MOST_BOOST_DB = 20  # of a filter to measure through
LOWEST_PLAN_DB = -80  # the quietest that a plan can be

_METER_S = 0.1  # that a reading of the input meter covers

Cues = Sequence[tuple[float, str]]  # from which second of the signal which speakers sound
Watcher = Callable[[str, float], None]  # told who should be sounding, and the input's peak in dBFS


class _Tape:
    """The callbacks that play `output` (frames, channels) and fill `recording` (n,)."""

    def __init__(self, output: Array, recording: Array, input_channel: int) -> None:
        self._output = output
        self._recording = recording
        self._input_channel = input_channel
        self._played = self._heard = 0

    @property
    def recorded(self) -> Array:
        return self._recording[: self._heard]

    def play(self, out: Array) -> None:
        piece = self._output[self._played : self._played + len(out)]
        out[: len(piece)] = piece
        out[len(piece) :] = 0
        self._played += len(out)

    def listen(self, block: Array) -> None:
        piece = block[: len(self._recording) - self._heard, self._input_channel]
        self._recording[self._heard : self._heard + len(piece)] = piece
        self._heard += len(piece)

    def listen_and_play(self, block: Array, out: Array) -> None:
        self.listen(block)
        self.play(out)


@dataclass(frozen=True, eq=False)
class Rig:
    """The devices, and the filter to measure through (an input per speaker of the plan)."""

    source: Device
    sink: Device
    input_channel: int
    input_rate: int
    eq: Filter | None = None
    latency_s: float = 0.0
    watch: Watcher | None = None
    notes: tuple[str, ...] = ()  # where it goes against the filter's wiring

    def record(
        self,
        plan: Plan,
        signal: Array,
        *,
        cues: Cues = (),
        wait: tuple[float, Callable[[Array], bool]] | None = None,
    ) -> tuple[Array, int]:
        """Play `signal` (frames, players): what the microphone heard, and the driver's alarms.

        `wait` is some seconds more to record for, unless its test finds that there is enough.
        """
        output = on_outputs(signal, plan, self.eq, at_least=min(2, self.sink.outputs))
        require(
            np.abs(output).max() < _HIGHEST_SAMPLE,
            "the sweep would clip after the filter; lower `level_db`",
        )
        frames = round((len(output) / plan.rate + self.latency_s + _SPARE_S) * self.input_rate)
        most = frames + round((wait[0] if wait else 0) * self.input_rate)
        tape = _Tape(output, np.zeros(most), self.input_channel)

        source = self.source, self.input_channel + 1
        sink = self.sink, output.shape[1]
        checkpoint()
        with Streams(self.source, self.sink) as streams:
            if share_a_clock(self.source, self.sink) and self.input_rate == plan.rate:
                streams.open(tape.listen_and_play, plan.rate, 0, source, sink)
            else:
                streams.open(tape.play, plan.rate, 0, sink=sink)  # first: it is the slower to wake
                streams.open(tape.listen, self.input_rate, 0, source)
            recording = self._listen(streams, tape, frames, cues)
            if wait and not wait[1](recording):
                recording = self._listen(streams, tape, most, cues)
        return recording, streams.dropouts

    def _listen(self, streams: Streams, tape: _Tape, frames: int, cues: Cues) -> Array:
        """The first `frames` of the tape, once it has them."""
        while len(so_far := tape.recorded) < frames:
            if self.watch and cues and len(so_far):
                now_s = len(so_far) / self.input_rate - self.latency_s
                due = [name for start_s, name in cues if start_s <= now_s]
                peak = np.abs(so_far[-round(_METER_S * self.input_rate) :]).max()
                self.watch(due[-1] if due else "", 20 * np.log10(max(peak, 1e-10)))
            time.sleep(_POLL_S)
            checkpoint()
            streams.check()
        if not np.isfinite(so_far).all():
            raise BadTakeError("the input device delivered NaN; reconnect it, or choose another")
        is_barred = self.source.is_silent_without_permission and not so_far.any()
        require(not is_barred, self.source.no_permission)
        return so_far[:frames]

    def take(self, plan: Plan) -> Take:
        """One seat. A foreign filter that boosts is played that much quieter."""
        plan = self.under_the_filter(plan)
        cues = [
            (plan.start_s(index), excitation.name)
            for index, excitation in enumerate(plan.excitations)
        ]
        recording, alarms = self.record(plan, plan.render(), cues=cues)
        take = analyse(recording, self.input_rate, plan)
        for _, _, facts in take.values():  # an alarm alone condemns nothing: the data decides
            facts["driver_alarms"] = alarms
        return take

    def moving_take(self, excitation: Excitation, plan: Plan) -> Average:
        """Noise on one speaker or sum, while the owner moves the microphone."""
        plan = self.under_the_filter(plan)
        recording, alarms = self.record(plan, render(plan, excitation), cues=[(0, excitation.name)])
        found = average(recording, self.input_rate, plan, excitation)
        return replace(found, facts=found.facts | {"driver_alarms": alarms})

    def under_the_filter(self, plan: Plan) -> Plan:
        """The plan, quieter by as much as the filter boosts."""
        boost_db = max(0.0, self.eq.peak_gain_db) if self.eq else 0.0
        require(
            boost_db < _MOST_BOOST_DB,
            f"the filter boosts by {boost_db:.0f} dB; lower its gain first",
        )
        return replace(plan, level_db=max(LOWEST_PLAN_DB, plan.level_db - boost_db))
