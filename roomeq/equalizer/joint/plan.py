"""All that is settled before the bass is solved for, and where each path starts from."""

from dataclasses import dataclass, replace

import numpy as np

from roomeq.core.arrays import Array
from roomeq.core.routing import Routing, butterworth, lowpass, warped
from roomeq.equalizer.joint.knobs import Knobs
from roomeq.equalizer.joint.paths import BAND_LIMIT_ORDER, HIGHEST_CORNER_HZ, Gain, SignalPath
from roomeq.equalizer.joint.system import System

# A sub's band limit: over the lowest crossover, and over its input's own.
_OVER_LOWEST, _OVER_OWN = 3, 1.5


@dataclass(frozen=True, eq=False, kw_only=True)
class MainCorrection:
    """A main speaker's own filter, which stays as it is above the bass."""

    gain: Gain  # with its delay and its trim
    delay_samples: int
    delay_s: float
    trim_db: float


@dataclass(frozen=True, eq=False, kw_only=True)
class JointPlan:
    system: System
    routing: Routing
    start: Knobs | None  # the subs' plain alignment; None if there are no subs
    own: dict[str, MainCorrection]
    boost_db: float

    def path(self, index: int) -> SignalPath:
        source, sink = self.routing.paths[index]
        is_sub = self.routing.outputs[sink] in self.routing.subs
        return self._to_sub(source, sink) if is_sub else self._to_main(source, sink)

    def _to_main(self, source: int, sink: int) -> SignalPath:
        """From the other input of a pair it starts silent, and may help below the crossover."""
        routing = self.routing
        name, speaker = routing.inputs[source], routing.outputs[sink]
        own = self.own[speaker]

        def corrected(freqs_hz: Array) -> Array:
            return routing.plain_gain(source, sink, warped(freqs_hz, self.system.rate)) * own.gain(
                freqs_hz
            )

        def helping(freqs_hz: Array) -> Array:
            return lowpass(freqs_hz, routing.crossovers_hz[source] or 0) * own.gain(freqs_hz)

        return SignalPath(
            source=name,
            sink=speaker,
            start=corrected,
            shape=corrected if speaker == name else helping,
            delay_s=own.delay_s,
            corner_hz=HIGHEST_CORNER_HZ,
        )

    def _to_sub(self, source: int, sink: int) -> SignalPath:
        """Unless it has the lowest crossover, it starts with the band limit on top of its own."""
        routing, knobs = self.routing, self._usable_start()
        sub, own_hz = routing.subs.index(routing.outputs[sink]), routing.crossovers_hz[source]
        lowest_hz = min(filter(None, routing.crossovers_hz), default=0)
        corner_hz = max(_OVER_LOWEST * lowest_hz, _OVER_OWN * own_hz) if own_hz else np.inf
        corner_hz = min(corner_hz, HIGHEST_CORNER_HZ)

        def aligned(freqs_hz: Array) -> Array:
            return routing.plain_gain(source, sink, freqs_hz) * knobs.at(freqs_hz)[sub]

        def limited(freqs_hz: Array) -> Array:
            return aligned(freqs_hz) * butterworth(freqs_hz, corner_hz, BAND_LIMIT_ORDER)

        return SignalPath(
            source=routing.inputs[source],
            sink=routing.outputs[sink],
            start=aligned if own_hz == lowest_hz else limited,
            shape=aligned,
            delay_s=knobs.delays_s[sub],
            corner_hz=corner_hz,
        )

    def _usable_start(self) -> Knobs:
        """Behind the mains' own delay, and no louder than a start within the limits can be."""
        assert self.start
        delay_s = np.mean([own.delay_s for own in self.own.values()]) if self.own else 0
        most_db = self.boost_db if self.own else 0
        gains_db = self.start.gains_db - max(0, self.start.gains_db.max() - most_db)
        return replace(self.start, gains_db=gains_db, delays_s=self.start.delays_s + delay_s)
