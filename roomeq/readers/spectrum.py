"""A frequency response as a table of text: REW's export, .frd, CSV and their like."""

import re

import numpy as np

from roomeq.acoustics.curve import Curve
from roomeq.acoustics.grid import to_cells
from roomeq.acoustics.phase import Phase, phase_of_table
from roomeq.acoustics.response import Response
from roomeq.core.arrays import Array, from_db
from roomeq.core.errors import UnrecognisedFileError
from roomeq.io.tables.table import Table, read_table
from roomeq.readers import curves
from roomeq.readers.contents import Contents, Source, title_in
from roomeq.readers.rew_header import clock_in, date_in, is_spectrum, origin_in

_FINE_AT_HZ, _FINE_STEP_HZ = 100, 0.75  # points this close hold over a second of decay
_SPECTRUM = (
    "is from REW's Spectrum mode, in which pink noise falls by 3 dB an octave, so the filter would"
    " be far too bright; unless the noise was white, measure again in an RTA mode"
)


def read(source: Source) -> Contents | None:
    """A calibration or a target looks the same, and comes back as a curve with no response."""
    if not source.is_text:
        return None
    path, text = source.path, source.text
    if text.lstrip().startswith("<"):
        raise UnrecognisedFileError(f"{path}: is a web page or XML; export the measurement as text")
    curves.refuse_lookalikes(path, text)
    table = read_table(path, text)
    curve = curves.curve_of(table)
    kind, sure = curves.kind_of(table, curve)
    if kind != curves.RESPONSE and sure:
        return Contents(kind, curve=curve)
    header, power = "\n".join(table.header), to_cells(curve.freqs_hz, from_db(curve.levels_db))
    clock = clock_in(header)
    phase = _phase(table, curve, power, clock.arrival_s or 0 if clock else 0)
    response = Response(
        path=path,
        kind=kind,
        power=power,
        phase=phase,
        clock=clock if phase else None,
        file_seat=path.stem,
        title=title_in(header),
        dated=date_in(header),
        derived=origin_in(header),
        scale="dB",
    )
    return Contents(kind, [response], curve, caution=_SPECTRUM * is_spectrum(header))


def _phase(table: Table, curve: Curve, power: Array, near_s: float) -> Phase | None:
    radians = _radians(table)
    if radians is None or not np.isfinite(radians).all() or not radians.any():
        return None
    row_hz, rows = np.unique(curves.frequencies_of(table)[1], return_index=True)
    values = 10 ** (curve.levels_db / 20) * np.exp(1j * radians[rows[row_hz > 0]])
    step_hz = np.interp(_FINE_AT_HZ, curve.freqs_hz[1:], np.diff(curve.freqs_hz))
    smoothed = re.search(r"smoothing: *(?!none)\w", "\n".join(table.header), re.IGNORECASE)
    holds_decay = bool(step_hz < _FINE_STEP_HZ) and not smoothed
    return phase_of_table(curve.freqs_hz, values, power, near_s=near_s, holds_decay=holds_decay)


def _radians(table: Table) -> Array | None:
    """Each row's phase: from the column of that name, or from a nameless third one in degrees."""
    for column, name in enumerate(table.column_names):
        if "phase" in name or name in ("deg", "degrees", "°", "rad", "radians"):
            return table.values[:, column] if "rad" in name else np.radians(table.values[:, column])
    if table.column_names or table.values.shape[1] != 3:
        return None
    in_degrees = np.abs(table.values[:, 2]).max() > 2 * np.pi  # less could be radians, or a weight
    return np.radians(table.values[:, 2]) if in_degrees else None
