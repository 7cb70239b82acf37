"""Impulse responses in any audio file that libsndfile reads."""

from dataclasses import replace

from roomeq.acoustics.impulse import response_of
from roomeq.core.errors import UnrecognisedFileError, require
from roomeq.core.filter import MAX_CHANNELS
from roomeq.io.audio.audiofile import read_audio, truncated
from roomeq.io.filters.filterfile import read_record, read_routing
from roomeq.readers.contents import Contents, Source

MONO, MULTICHANNEL = "impulse response (audio)", "impulse responses (multichannel audio)"
_CONTAINER_MARKS = (b"RIFF", b"RF64", b"fLaC", b"FORM")


def read(source: Source) -> Contents | None:
    path = source.path
    try:
        samples, rate = read_audio(path)
    except UnrecognisedFileError as error:
        if source.head.startswith(_CONTAINER_MARKS):
            raise truncated(path) from error
        return None
    if read_record(path, samples) or read_routing(path):
        return Contents("roomeq filter")
    require(
        samples.shape[1] <= MAX_CHANNELS,
        f"{path}: {samples.shape[1]} channels is over the limit of {MAX_CHANNELS}; split the file",
    )
    if (samples == samples[:, :1]).all():  # mono, saved on several channels
        samples = samples[:, :1]
    kind = MONO if samples.shape[1] == 1 else MULTICHANNEL
    responses = [response_of(path, kind, h, rate, valid_hz=source.valid_hz) for h in samples.T]
    if kind == MULTICHANNEL:
        responses = [replace(r, part=f"channel {k}") for k, r in enumerate(responses, 1)]
    return Contents(kind, responses)
