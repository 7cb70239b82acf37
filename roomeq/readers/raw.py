"""An impulse response as float32 with no header."""

from roomeq.acoustics.impulse import response_of
from roomeq.core.errors import RoomeqError
from roomeq.core.filter import check_rate
from roomeq.io.filters.filterfile import raw_floats
from roomeq.readers.contents import Contents, Source

KIND = "impulse response (raw float32)"


def read(source: Source) -> Contents | None:
    samples = raw_floats(source.data)
    if samples is None:
        return None
    if source.raw_rate is None:
        raise RoomeqError(
            f"{source.path}: raw float32 carries no sample rate; give it with `raw_rate`"
        )
    check_rate(source.raw_rate, "`raw_rate`")
    return Contents(KIND, [response_of(source.path, KIND, samples, source.raw_rate)])
