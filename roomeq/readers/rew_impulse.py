"""REW's impulse response as text: `number // label` lines, then a sample a line."""

import re
from dataclasses import replace

import numpy as np

from roomeq.acoustics.impulse import response_of
from roomeq.core.errors import RoomeqError, require
from roomeq.io.tables.table import read_table
from roomeq.readers.contents import Contents, Source, title_in
from roomeq.readers.rew_header import PREDICTION, TARGET, clock_in, date_in, origin_in

KIND = "impulse response (REW text)"
_HEADER_CHARACTERS = 20_000  # at most: room for the user's notes
_LABELLED_NUMBER = re.compile(r"^[ \t\"]*([-+.,\dE]+)\s*//\s*(.*)$", re.MULTILINE | re.IGNORECASE)


def read(source: Source) -> Contents | None:
    path, text = source.path, source.text
    if not re.search(r"//\s*Sample interval", text[:_HEADER_CHARACTERS], re.IGNORECASE):
        return None
    labelled = list(_LABELLED_NUMBER.finditer(text[:_HEADER_CHARACTERS]))
    try:
        facts = {m[2].casefold().strip(' ",;'): float(m[1].replace(",", ".")) for m in labelled}
        rate = round(1 / facts["sample interval (seconds)"])
    except (KeyError, ValueError, ZeroDivisionError, OverflowError) as error:
        raise RoomeqError(f"{path}: the header's numbers are damaged; export it again") from error

    header = text[: labelled[-1].end()]
    if (origin := origin_in(header)) in (TARGET, PREDICTION):
        return Contents(origin)
    body = "\n" * header.count("\n") + text[len(header) :]  # keeps the line numbers
    samples = read_table(path, body, columns=1).values[:, 0]
    expected = facts.get("response length", len(samples))
    require(
        len(samples) >= expected,
        f"{path}: is truncated, with {len(samples)} of {expected:.0f} samples; export it again",
    )
    scale: str | None = "REW"
    if "ir is normalised" in header.casefold():
        peak = facts.get("peak value before normalisation")
        samples, scale = (samples * peak, scale) if peak else (samples, None)
    response = response_of(path, KIND, samples, rate, scale=scale, valid_hz=_measured_hz(header))
    start_s = facts.get("start time (seconds)", np.nan)
    if response.phase and np.isfinite(start_s):
        response = replace(response, phase=response.phase.later(start_s), clock=clock_in(header))
    return Contents(
        KIND, [replace(response, title=title_in(header), dated=date_in(header), derived=origin)]
    )


def _measured_hz(header: str) -> tuple[float, float]:
    """The sweep's band. Its top is written with the thousands separators of the user's country."""
    span = re.search(r"measured over: (\d+)(?:[.,]\d)? to (\d[\d., \xa0']*?)([.,]\d)? Hz", header)
    return (float(span[1]), float(re.sub(r"\D", "", span[2]))) if span else (0, np.inf)
