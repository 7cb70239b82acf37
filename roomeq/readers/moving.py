"""roomeq's table of a moving microphone's average: level and noise against frequency, no phase."""

import numpy as np

from roomeq.acoustics.grid import to_cells
from roomeq.acoustics.response import Response
from roomeq.core.arrays import Array, from_db, to_db
from roomeq.core.errors import require
from roomeq.io.tables.table import read_table
from roomeq.readers import curves
from roomeq.readers.contents import Contents, Source

MOVING = "moving-microphone average"
_TITLE = f"* roomeq {MOVING}"


def table_of(freqs_hz: Array, power: Array, noise: Array) -> str:
    """The file's text. All are (rows,), and `power` is the squared gain from output to input."""
    rows = zip(freqs_hz, to_db(power), to_db(noise), strict=True)
    lines = [f"{hz:.3f} {level_db:.2f} {noise_db:.1f}" for hz, level_db, noise_db in rows]
    return "\n".join([_TITLE, "* Freq(Hz) Level(dB) Noise(dB)", *lines, ""])


def read(source: Source) -> Contents | None:
    if not source.text.startswith(_TITLE):
        return None
    path = source.path
    table = read_table(path, source.text)
    curve = curves.curve_of(table)
    require(
        table.values.shape == (len(curve.freqs_hz), 3) and np.isfinite(table.values).all(),
        f"{path}: is damaged, since each row needs a frequency, a level and the noise; restore"
        " it, or measure again",
    )
    noise_db = table.values[table.values[:, 0].argsort(), 2]
    response = Response(
        path=path,
        kind=MOVING,
        power=to_cells(curve.freqs_hz, from_db(curve.levels_db)),
        noise=to_cells(curve.freqs_hz, from_db(noise_db)),
        file_seat=path.stem,
        scale=MOVING,
    )
    return Contents(MOVING, [response], curve)
