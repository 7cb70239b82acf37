"""BruteFIR. It cuts a filter to `filter_length` without a word, so that is set to hold it all."""

from roomeq.core.arrays import power_of_two
from roomeq.core.filter import Filter
from roomeq.export.bundle import Bundle, Request, labels, raw_bytes, safe_names
from roomeq.export.card import CardChannels, by_channel, in_order, map_step, on_card, stream_wiring
from roomeq.export.latency import latency_notes
from roomeq.export.paths import path_labels

_PARTITION = 4096


def bundle(request: Request) -> Bundle:
    eq, wiring = request.at_one_rate, stream_wiring(request)
    channels_step = map_step(request, wiring)
    if not eq.routing:
        eq = on_card(eq, wiring)
        wiring = in_order(eq.channels)
    result = Bundle({f"{label}.f32": raw_bytes(eq, k) for k, label in enumerate(_columns(eq))})
    pipes = ('"file" { path: "/dev/stdin"; }', '"file" { path: "/dev/stdout"; }')
    result.files["brutefir.conf"] = _config(request, eq, wiring, *pipes, "FLOAT_LE")
    result.files["brutefir-jack.conf"] = _config(
        request, eq, wiring, '"jack" { }', '"jack" { }', "AUTO"
    )
    result.steps = [
        channels_step,
        f"To filter float32 at {eq.rate} Hz from stdin to stdout, run in this folder:"
        " brutefir -nodefault"
        " brutefir.conf",
        "For JACK, run brutefir-jack.conf instead and connect its ports. Leave the .f32 files"
        " where they are.",
    ]
    result.notes = latency_notes([eq])
    return result


def _columns(eq: Filter) -> list[str]:
    return path_labels(eq) if eq.routing else labels(eq)


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _config(
    request: Request, eq: Filter, wiring: CardChannels, source: str, sink: str, sample: str
) -> str:
    partitions = power_of_two(len(eq.taps) / _PARTITION)
    lines = [f"sampling_rate: {eq.rate};", f"filter_length: {_PARTITION},{partitions};"]
    lines += ["float_bits: 32;", "overflow_warnings: true;", "show_progress: false;"]
    # With -nodefault these two have no default. It also searches its own folder for modules.
    lines += ['modules_path: ".";', 'convolver_config: "~/.brutefir_convolver";']
    names, inputs = _columns(eq), safe_names(by_channel(eq.inputs, wiring.inputs))
    outputs = safe_names(by_channel(eq.outputs, wiring.outputs, wiring.channels))
    for name in names:
        path = _quoted(str(request.folder / f"{name}.f32"))
        lines.append(f'coeff "{name}" {{ filename: {path}; format: "FLOAT_LE"; }};')
    for side, device, channels in ("input", source, inputs), ("output", sink, outputs):
        ports = ", ".join(f'"{side}-{name}"' for name in channels)
        lines.append(
            f'{side} {ports} {{ device: {device}; sample: "{sample}";'
            f" channels: {len(channels)}; }};"
        )
    lines += [  # it adds the filters that share an output
        f'filter "{name}" {{ from_inputs: "input-{inputs[wiring.inputs[i]]}";'
        f' to_outputs: "output-{outputs[wiring.outputs[o]]}"; coeff: "{name}"; }};'
        for name, (i, o) in zip(names, eq.paths, strict=True)
    ]
    return "\n".join([*lines, ""])
