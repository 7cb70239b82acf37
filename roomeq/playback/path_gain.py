"""How much quieter the sound is through roomeq, which the outputs' volumes are matched to."""

from functools import lru_cache

from roomeq.core.arrays import to_db
from roomeq.core.filter import Filter
from roomeq.devices.mixer.passing import PathGain
from roomeq.streaming.loudness import loudness_gain, plain_at_equal_loudness, quietest_gain_db
from roomeq.streaming.processor import Processor


def path_gain(eq: Filter, processor: Processor) -> PathGain:
    """Of a processor that plays this filter or its bypass, with its volume control."""
    return filter_gain(eq, processor.bypass).plus(processor.gain_db)


@lru_cache(maxsize=4)
def filter_gain(eq: Filter, bypass: bool = False) -> PathGain:
    heard = plain_at_equal_loudness(eq) if bypass else eq
    return PathGain(quietest_gain_db(heard), float(to_db(loudness_gain(heard) ** 2)))
