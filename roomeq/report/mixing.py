"""What there is to say of a filter that mixes, and of no other."""

from roomeq.core.arrays import rms
from roomeq.core.filter import Filter
from roomeq.core.layout import placed
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report.summary import crossovers_hz, knobs_summary


def bass_sentences(result: Evaluation, bass: Prediction) -> list[str]:
    routing, (before_db, after_db) = result.filter.matrix, bass.spreads_db
    plain = (
        "a plain crossover and no correction" if routing.mains else "the same signal to every sub"
    )
    sentences = [f"Before is with {plain if routing.subs else 'no filter'}."]
    if len(bass.transfer.seats) > 1:
        sentences.append(
            f"The spread between seats goes from {before_db:.1f} to {after_db:.1f} dB."
        )
    return [
        *sentences,
        f"Volume lost: at the same volume setting the bass is {abs(bass.lost_db):.1f} dB"
        f" {'quieter' if bass.lost_db >= 0 else 'louder'}, preamp included.",
    ]


def _outputs_sentence(eq: Filter) -> str:
    speakers = list(placed(eq.outputs))
    measured, device = eq.wiring.measured(speakers), eq.wiring.device
    if len(measured) < len(speakers):
        unknown = ", ".join(name for name in speakers if name not in measured)
        return (
            f"Speakers: {', '.join(speakers)}. No output is known for {unknown}: give each its"
            " channel in the room file, or check the outputs that are printed when you play or"
            " export."
        )
    outputs = ", ".join(f"{output + 1} {name}" for name, output in measured.items())
    return f"Outputs{f' of {device}' if device else ''}: {outputs}."


def routing_sentences(result: Evaluation) -> list[str]:
    if not (routing := result.filter.routing):
        return []
    sentences = [f"Inputs: {', '.join(routing.inputs)}. {_outputs_sentence(result.filter)}"]
    by_corner: dict[float, list[str]] = {}
    for name, corner_hz in crossovers_hz(routing).items():
        by_corner.setdefault(corner_hz, []).append(name)
    corners = "; ".join(f"{hz:g} Hz for {', '.join(names)}" for hz, names in by_corner.items())
    if not routing.subs:
        sentences.append(f"The pair help each other below {max(by_corner):g} Hz.")
    elif corners:
        sentences.append(f"Crossover: {corners}.")
    latency = f"Latency: {1000 * routing.latency_s:.1f} ms"
    if routing.latency_s and not routing.mains:
        latency += "; delay the mains by as much, and raise the subs' level by the volume lost"
    return [*sentences, f"{latency}."]


def knob_sentences(result: Evaluation) -> list[str]:
    knobs = knobs_summary(result)
    if knobs is None:
        return []
    settings = [
        f"{sub['name']}: gain {sub['gain_db']:+.1f} dB, polarity"
        f" {'inverted' if sub['inverted'] else 'as it is'}, delay {sub['delay_ms']:.1f} ms"
        for sub in knobs["subs"]
    ]
    if knobs["mains_delay_ms"]:
        settings.append(f"the mains: delay {knobs['mains_delay_ms']:.1f} ms")
    opening = (
        "With the subs' own controls in place of the filter, the best is"
        f" {knobs['after']['rms_db']:.2f} dB RMS (from {rms(result.sums[0].before_db):.2f}), by"
        " these changes:"
    )
    return [opening, *settings]
