"""Small interpreters of each host's rules, which play an export."""

import io
import json
import operator
import re
from pathlib import Path

import numpy as np
import soundfile as sf
import yaml
from support import RATE, convolved, noise

FRAMES = 2000


def filtered(samples, file, rate=RATE, channel=0):
    taps, file_rate = sf.read(file, always_2d=True)
    assert file_rate == rate
    return convolved(samples, taps[:FRAMES, channel])[:FRAMES]


def camilladsp(file, music, rate):
    config, channels = yaml.safe_load(file.read_text()), list(music.T)
    assert set(config) - {"mixers"} == {"devices", "filters", "pipeline"}
    assert config["devices"]["capture"]["channels"] == len(channels)
    for step in config["pipeline"]:
        if step["type"] == "Mixer":
            mixer = config["mixers"][step["name"]]
            assert mixer["channels"]["in"] == len(channels)
            out = np.zeros((mixer["channels"]["out"], FRAMES))
            for entry in mixer["mapping"]:
                for source in entry["sources"]:
                    gain = 10 ** (source["gain"] / 20) * (-1) ** source["inverted"]
                    out[entry["dest"]] += gain * channels[source["channel"]]
            channels = list(out)
        else:
            (k,) = [step["channel"]] if "v2" in file.name else step["channels"]
            (wav,) = (config["filters"][name]["parameters"] for name in step["names"])
            path = file.parent / wav["filename"].replace("$samplerate$", str(rate))
            channels[k] = filtered(channels[k], path, rate, wav["channel"])
    assert config["devices"]["playback"]["channels"] == len(channels)
    return np.column_stack(channels)


def equalizer_apo(folder, music, rate, names=(), stage="post-mix", device="Speakers USB DAC"):
    """A channel that is not assigned passes through; numbers run on into the virtual channels.

    At its end, the file must have left nothing selected or skipped for lines that may follow.
    """
    channels = {str(k): samples for k, samples in enumerate(music.T, 1)}
    facts = {"sampleRate": rate, "outputChannelCount": len(channels), "stage": stage}
    active, selected, on_device = [], "all", True
    numbers = {name: str(k) for k, name in enumerate(names, 1)}
    for side, back in ("SL", "RL"), ("SR", "RR"):  # either stands for the other that is absent
        if number := numbers.get(side) or numbers.get(back):
            numbers = {side: number, back: number} | numbers
    for line in (folder / "roomeq.txt").read_text().splitlines()[1:]:
        command, value = (part.strip() for part in line.split(":"))
        if command == "Device":  # which comes before If, and hides that too
            on_device = value == "all" or all(w in device.lower() for w in value.lower().split())
        elif not on_device:
            continue
        elif command == "If":
            name, relation, constant = value.split()
            holds = {"==": operator.eq, "!=": operator.ne, ">=": operator.ge}[relation]
            active.append(holds(facts[name], json.loads(constant)))
        elif command == "EndIf":
            active.pop()
        elif not all(active):
            continue
        elif command == "Channel":
            selected = " ".join(numbers.get(word, word) for word in value.split())
        elif command == "Delay":
            for k in set(selected.split()) & set(channels):
                late = int(value.removesuffix(" samples"))
                channels[k] = np.pad(channels[k], (late, 0))[:FRAMES]
        elif command == "Convolution":
            channels[selected] = filtered(channels[selected], folder / value, rate)
        else:
            assert command == "Copy"
            before = channels | {"0.0": np.zeros(FRAMES)}
            for target, terms in (word.split("=") for word in value.split(" ")):
                assert target in channels or re.fullmatch(r"[A-Z]\w*", target)
                channels[target] = sum(before[term] for term in terms.split("+"))
    assert on_device and not active and selected == "all"
    return np.column_stack(list(channels.values())[: music.shape[1]])


def pipewire_stream(folder):
    """The properties of the stream to the device, with the name of the one that it is tied to."""
    modules = json.loads((folder / "roomeq.conf").read_text("utf-8").partition("=")[2])
    first = modules[0]["args"]
    if len(modules) == 1:
        return first["playback.props"] | {"device": None}
    return first["stream.props"] | {"device": first["stream.rules"][0]["matches"][0]["node.name"]}


def convolver(text, read, music, rate):
    """Takes the worst of a player: an output with no path passes its input through."""
    header, input_delays, output_delays, *lines = text.splitlines()
    *numbers, mask = header.split()
    file_rate, inputs, outputs = map(int, numbers)
    assert file_rate == rate and inputs == music.shape[1]
    assert int(mask, 16).bit_count() in (0, outputs)
    assert (input_delays.split(), output_delays.split()) == (["0"] * inputs, ["0"] * outputs)
    out, lengths = {}, set()
    for name, channel, source, sink in np.reshape(lines, (-1, 4)):
        source, sink = (int(word.removesuffix(".0")) for word in (source, sink))
        assert sink < outputs
        lengths.add(sf.info(io.BytesIO(read(name))).frames)
        path = filtered(music[:, source], io.BytesIO(read(name)), rate, int(channel))
        out[sink] = out.get(sink, 0) + path
    assert len(lengths) == 1
    return np.column_stack([out.get(k, music[:, k % inputs]) for k in range(outputs)])


def jriver(folder, rate):
    text = (folder / f"roomeq-{rate}.cfg").read_text()
    music = noise(FRAMES, int(text.split()[1]))
    return convolver(text, lambda name: Path(name).read_bytes(), music, rate), music
