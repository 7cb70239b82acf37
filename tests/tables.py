"""Made-up responses as tables, and as REW projects. Nothing here uses roomeq."""

import struct

import numpy as np

FREQS = 20 * 2 ** (np.arange(479) / 48)


def curve(seed, low=35, high=np.inf, level=75, mode_db=0):
    """A speaker between fourth-order slopes, with the ripple of one place in a room."""
    ripple = np.convolve(
        np.random.default_rng(seed).normal(0, 3, len(FREQS)), np.ones(4) / 4, "same"
    )
    slopes = -10 * np.log10((1 + (low / FREQS) ** 8) * (1 + (FREQS / high) ** 8))
    return level + slopes + ripple + mode_db * np.exp(-((np.log2(FREQS / 60) / 0.2) ** 2))


def table(path, levels_db, *header):
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = [f"{hz:.3f} {db:.3f}" for hz, db in zip(FREQS, levels_db, strict=True)]
    path.write_text("\n".join([*(f"* {line}" for line in header), *rows, ""]))
    return path


def folder_of(folder, curves):
    for name, levels_db in curves.items():
        table(folder / f"{name}.txt", levels_db)
    return folder


def _utf(text):
    return struct.pack(">H", len(text.encode())) + text.encode()


def _description(name, fields=b"\0\0"):
    return b"\x72" + _utf(name) + bytes(8) + b"\x02" + fields + b"\x78\x70"


def java(value, name="roomeqwizard.Data"):
    """A string, an array or a dict, by the Java Object Serialization Specification, chapter 6."""
    if isinstance(value, str):
        return b"\x74" + _utf(value)
    if isinstance(value, np.ndarray):
        size = struct.pack(">i", len(value))
        return b"\x75" + _description("[F") + size + value.astype(">f4").tobytes()
    fields, data = struct.pack(">H", len(value)), b""
    for key, item in value.items():
        if isinstance(item, int | float):
            fields, data = fields + b"D" + _utf(key), data + struct.pack(">d", item)
        else:
            fields, data = fields + b"L" + _utf(key) + java("Lx;"), data + java(item)
    return b"\x73" + _description(name, fields) + data


def measurement(title, levels_db, **more):
    grid = {"isLogSpaced": 1, "startFreq": 20, "ppo": 48, "endFreq": float(FREQS[-1])}
    return (
        {"shortDesc": title, "sourceType": 5, "octaveFrac": 0, "splValues": levels_db} | grid | more
    )


def project(*measurements):
    head = b"\xac\xed\0\5" + java("REW Measurement Data File V2")
    head += b"\x77\x08" + struct.pack(">ii", 5, 31) + java("Notes:")
    head += b"\x77\x04" + struct.pack(">i", len(measurements))
    return head + b"".join(java(each, "roomeqwizard.MeasData") for each in measurements)


def old_project(*measurements):
    """As REW 5.19 saves it: with no picture before a measurement, so two blocks run together."""
    head = b"\xac\xed\0\5" + java("TMreq Imported Measurement Data File")
    head += b"\x77\x08" + struct.pack(">ii", 5, 19) + java("Notes:")
    head += b"\x77\x08" + struct.pack(">ii", len(measurements), 3)
    objects = [java(each, "roomeqwizard.MeasData") for each in measurements]
    return head + (b"\x77\x04" + struct.pack(">i", 3)).join(objects) + b"\x77\x04" + bytes(4)
