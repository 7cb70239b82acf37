"""What there is to say of a filter that mixes, and of no other."""

from roomeq.core.filter import Filter
from roomeq.core.layout import placed
from roomeq.core.routing import Routing
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.prediction import Prediction
from roomeq.report.wording import listed


def crossovers_hz(routing: Routing) -> dict[str, float]:
    corners = zip(routing.inputs, routing.crossovers_hz, strict=True)
    return {name: hz for name, hz in corners if hz}


def crossover_words(routing: Routing) -> str:
    """Of the mains, which are named only if they differ."""
    mains = {name: hz for name, hz in crossovers_hz(routing).items() if name in routing.mains}
    if len(corners_hz := dict.fromkeys(mains.values())) == 1:
        return f"{next(iter(corners_hz)):g} Hz"
    return listed(
        f"{hz:g} Hz for {'+'.join(name for name in mains if mains[name] == hz)}"
        for hz in corners_hz
    )


def baseline_words(result: Evaluation) -> str:
    """What "before" is, as in "compared with ..."."""
    routing = result.baseline
    if not (routing and routing.subs):
        return "no filter"
    if not routing.mains:
        return "the same signal to every sub" if len(routing.subs) > 1 else "no correction"
    return f"a plain crossover at {crossover_words(routing)}"


def baseline_sentence(result: Evaluation) -> str:
    routing, words = result.baseline, baseline_words(result)
    if not (routing and routing.has_mains_and_subs):
        return f"Before is with {words}."
    return (
        f"Before is what a receiver would do: {words}, the subs' level matched to the mains, and no"
        " correction."
    )


def bass_sentences(result: Evaluation, bass: Prediction) -> list[str]:
    sentences, (before_db, after_db) = [baseline_sentence(result)], bass.spreads_db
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
