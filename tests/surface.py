"""The public surface of whichever roomeq is imported: what docs/api.md and docs/fir.md promise.

public_surface.json is this script's output for release dd6cbb8, which holds all of 7e0bdd3's.
It is not edited by hand:

    PYTHONPATH=<that release's source> python tests/surface.py > tests/public_surface.json
"""

import dataclasses
import inspect
import json
import re
import tempfile
from pathlib import Path

import numpy as np
import soundfile as sf
from help_pages import flags, help_pages, positionals
from support import (
    DEMO_ROOM,
    RATE,
    as_json,
    butter,
    impulse,
    json_keys,
    noise,
    peak,
    run,
    with_sounddevice,
    write,
)

import roomeq
from roomeq import filters

# roomeq makes these, and documents only their members.
NOT_CONSTRUCTED = ("Result", "Room")
FIGURES = "ripple ripple_db stopband_peak stopband_energy"
ONE_SOUND_CARD = """
from types import SimpleNamespace

PortAudioError = OSError
default = SimpleNamespace(device={"input": 0, "output": 0})
check_input_settings = check_output_settings = lambda *_, **__: None
query_hostapis = lambda: [{"name": "Mock"}]
channels = {"max_input_channels": 2, "max_output_channels": 2}
query_devices = lambda: [{"name": "card", "hostapi": 0, "default_samplerate": 48e3} | channels]
"""
FIR_COMMANDS = {
    "lowpass": "--taps 9 --pass 0.2 --stop 0.6 --ripple 0.1",
    "lowpass --iir": "2 2 --pass 0.2 --stop 0.6 --ripple 0.1 --stopband 0.1",
    "highpass": "--taps 9 --pass 0.6 --stop 0.2 --ripple 0.1",
    "bandpass": "--taps 9 --pass 0.4 0.6 --stop 0.1 0.9 --ripple 0.1",
    "bandstop": "--taps 9 --pass 0.1 0.9 --stop 0.4 0.6 --ripple 0.1",
    "mask": "mask.txt --taps 9",
    "fit": "curve.txt --taps 9",
    "pink": "--taps 9",
    "array": "--elements 6 --spacing 0.45 --pass 30 --stop 70 --ripple-db 2",
}


def signature(function):
    """As it is written in Python, without the annotations."""
    parameters = inspect.signature(function).parameters.values()
    text = str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))
    return re.sub(r"<(?:function )?(\w+)[^>]*>", r"\1", text)  # a function as a default, by name


def names():
    """Each public name with its signature, or with the public classes that catch it."""
    found = {}
    for package in roomeq, filters:
        for name in package.__all__:
            item = getattr(package, name)
            if inspect.isclass(item) and issubclass(item, Exception):
                text = "a RoomeqError" if issubclass(item, roomeq.RoomeqError) else "an Exception"
            else:
                text = "a class" if name in NOT_CONSTRUCTED else signature(item)
            found[f"{package.__name__}.{name}"] = text
    return found


def settings():
    """Each field with its default."""
    defaults = roomeq.Settings()
    return {f.name: repr(getattr(defaults, f.name)) for f in dataclasses.fields(defaults)}


def members(folder):
    """The documented members, looked up on real objects: their classes' names are internal."""
    room = roomeq.load_measurements(write(folder / "seat.wav", impulse(peak(900, 5, 1))))
    result = roomeq.design(room, roomeq.Settings(taps=32))
    eq, music = result.filter, write(folder / "music.wav", noise(999))
    spec = filters.lowpass(0.2, 0.6, ripple=0.1, stopband=0.1)
    beam = filters.Spec((filters.Band(0, 30, 0.8, 1.2), filters.Band(70, 180, 0, 0.5)))
    fir, iir = filters.design_fir(spec, 9), filters.design_iir(spec, 2, 2)
    array = filters.design_array(beam, 6, 0.45)
    documented = {
        "load_measurements()": (room, "speakers notes"),
        "design()": (result, "filter preamp_db notes summary save"),
        "verify()": (roomeq.verify(eq, room), "filter preamp_db notes summary save"),
        "Filter()": (
            eq,
            "taps rate speakers channels inputs outputs paths latency_s peak_gain_db at_rate",
        ),
        "load_filter()": (roomeq.load_filter(write(folder / "eq.wav", eq.taps)), "files notes"),
        "apply()": (
            roomeq.apply(eq, music, folder / "out.wav"),
            "files copied lowered_db peak_db maps notes",
        ),
        "export_filter()": (roomeq.export_filter(eq, "raw", folder / "raw"), "files steps notes"),
        "Processor()": (
            roomeq.Processor(eq, RATE, 2),
            "process output_channels latency reset gain_db bypass swap bad_samples",
        ),
        "Spec()": (spec, "bands slopes"),
        "Band()": (spec.bands[0], "low high lower upper"),
        "Slope()": (filters.Slope(0, 1, -7, 7), "low high least most logarithmic"),
        "design_fir()": (fir, "taps figures spec at_precision"),
        "design_fir().figures": (fir.figures, FIGURES),
        "design_iir()": (iir, "sections figures pole_radius"),
        "design_iir().figures": (iir.figures, FIGURES),
        "design_array()": (array, "taps figures spec at_precision"),
        "design_array().figures": (array.figures, FIGURES),
        "fit_curve()": (filters.fit_curve(lambda f: 1 + f, 0, 1, 9), "taps error_db"),
        "pink()": (filters.pink(9), "taps error_db"),
    }
    found = {}
    for source, (item, listed) in documented.items():
        for name in listed.split():
            member = getattr(item, name)
            found[f"{source}.{name}"] = signature(member) if callable(member) else "an attribute"
    return found


def commands():
    return {
        f"roomeq {name}".strip(): {"arguments": positionals(page), "flags": flags(page)}
        for name, page in help_pages().items()
    }


def write_timed_rooms(folder):
    """A pair with its measured sum, and two subs. Each is also there as if through a filter."""
    demo = {name: sf.read(DEMO_ROOM / name / "seat1.wav")[0] for name in "LR"}
    subs = {f"SW{k}": impulse(butter(4, 200, "low"), peak(40 * k, 6, 2)) for k in (1, 2)}
    for room, speakers in {"pair": demo | {"L+R": demo["L"] + demo["R"]}, "subs": subs}.items():
        for name, samples in speakers.items():
            write(folder / room / name / "seat.wav", samples)
    write(folder / "through" / "LFE" / "seat.wav", subs["SW1"] + subs["SW2"])


def printed_keys(folder):
    """The keys that each command prints with --json, nested ones as "speakers.after.rms_db"."""
    for name in "before", "after":
        write(folder / name / "seat.wav", impulse(peak(900, 5, 1)) + noise(33_600, 1, 1e-6)[:, 0])
    freqs = np.geomspace(20, 20_000, 200)
    np.savetxt(folder / "response.txt", np.c_[freqs, 80 + np.sin(freqs)])
    (folder / "empty.wav").touch()
    (folder / "mask.txt").write_text("0 0.2 -1 1\n0.6 1 -inf -20\n")
    (folder / "curve.txt").write_text("0.1 0\n0.9 -6\n")
    write_timed_rooms(folder)
    timed = "--timing shared --no-report"
    lines = {
        "design": "design before -o eq.wav --taps 32 --no-report",
        "verify": "verify eq.wav before --no-report",
        "verify --before": "verify eq.wav after --before before --no-report",
        "inspect": "inspect before response.txt",
        "design, a pair": f"design pair -o pair.wav --taps 2048 --rate 8000 {timed}",
        "verify --before, a pair": f"verify pair.wav pair --before pair {timed}",
        "design --joint, a pair": f"design pair --joint -o two.wav --rate 8000 {timed}",
        "design --joint, subs": f"design subs --joint -o subs.wav --rate 8000 {timed}",
        "verify --before, subs": f"verify subs.wav through --before subs {timed}",
        "inspect, a pair": "inspect pair --timing shared",
    }
    for name, options in FIR_COMMANDS.items():
        lines[f"fir {name}"] = f"fir {name} {options} -o h.txt --force"
    printed = {name: as_json(*line.split(), cwd=folder) for name, line in lines.items()}
    printed["inspect, a bad file"] = json.loads(
        run("inspect", "empty.wav", "--json", cwd=folder).stdout
    )
    printed["devices"] = as_json(
        "devices", cwd=folder, env=with_sounddevice(folder, ONE_SOUND_CARD)
    )
    return {name: sorted(json_keys(value)) for name, value in printed.items()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        surface = {
            "names": names(),
            "members": members(Path(first)),
            "settings": settings(),
            "commands": commands(),
            "json": printed_keys(Path(second)),
        }
    print(json.dumps(surface, indent=2))
