"""Audyssey's .ady: JSON with an impulse response for each speaker and seat."""

import json
from dataclasses import replace

import numpy as np

from roomeq.acoustics.impulse import response_of
from roomeq.acoustics.response import TimingReference
from roomeq.core.errors import RoomeqError, UnrecognisedFileError, require
from roomeq.core.filter import MAX_CHANNELS
from roomeq.readers.contents import Contents, Source

KIND = "impulse responses (Audyssey)"
_RATE_HZ = 48_000  # the file does not say
_MAX_TAKES = 32 * MAX_CHANNELS


def read(source: Source) -> Contents | None:
    path, text = source.path, source.text
    if not text.lstrip().startswith("{"):
        return None
    if '"detectedChannels"' not in text:
        raise UnrecognisedFileError(f"{path}: is JSON but not an Audyssey .ady; name a measurement")
    try:
        takes = [
            (str(channel["commandId"]), int(seat), np.array(samples, dtype=float).ravel())
            for channel in json.loads(text)["detectedChannels"]
            for seat, samples in (channel.get("responseData") or {}).items()
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise RoomeqError(f"{path}: the Audyssey file is damaged; save it again") from error
    require(takes, f"{path}: holds no measurements; save it from the app after measuring")
    require(
        len(takes) <= _MAX_TAKES,
        f"{path}: {len(takes)} measurements is over the limit of {_MAX_TAKES}; use fewer",
    )
    responses = [
        replace(
            response_of(path, KIND, samples, _RATE_HZ, scale="Audyssey"),
            clock=TimingReference("Audyssey's own timing"),
            part=f"{speaker} position {seat + 1}",
            speaker=speaker,
            file_seat=f"position {seat + 1}",
        )
        for speaker, seat, samples in sorted(takes, key=lambda take: take[:2])
    ]
    return Contents(KIND, responses)
