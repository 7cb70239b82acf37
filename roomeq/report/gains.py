"""Whether each speaker played as loud as the filter expects, in words and as JSON."""

from typing import Any

import numpy as np

from roomeq.core.errors import argument
from roomeq.equalizer.brief import MOST_SUB_GAIN_DB
from roomeq.equalizer.scoring.evaluation import Evaluation
from roomeq.equalizer.scoring.gains import SILENT_DB, TOLERANCE_DB, Gain, SpeakerGains
from roomeq.report.wording import listed


def gain_faults(result: Evaluation) -> list[str]:
    """Each wrong gain with its remedy, as a clause; the subs' first. Subs that are all off alike
    make one."""
    found = result.speaker_gains
    if found is None:
        return []
    subs = [gain for gain in found.of_subs if gain.is_wrong]
    are_alike = subs and subs == found.of_subs and np.ptp([g.error_db for g in subs]) < TOLERANCE_DB
    groups = [subs] if are_alike else [[gain] for gain in subs]
    groups += [[gain] for gain in found.wrong if gain.kind != "sub"]
    return [_fault(group, found, bool(result.filter.routing)) for group in groups]


def gain_findings(result: Evaluation) -> list[str]:
    """What is right and what cannot be told, as clauses."""
    found = result.speaker_gains
    return [*_right(found), *_not_known(found)] if found else []


def gains_summary(result: Evaluation) -> dict[str, Any] | None:
    found = result.speaker_gains
    if found is None:
        return None
    return {
        "wrong": bool(found.wrong),
        "sub_gain_db": found.sub_gain_db,
        "reference": list(found.reference),
        "untold": found.untold,
        "gains": [
            {
                "names": list(gain.names),
                "kind": gain.kind,
                "verdict": "wrong" if gain.is_wrong else "right" if gain.is_right else "unknown",
                "error_db": round(gain.error_db, 2) + 0.0 if gain.is_known else None,
                "uncertainty_db": round(gain.uncertainty_db, 2) if gain.is_known else None,
            }
            for gain in found.gains
        ],
    }


def _fault(gains: list[Gain], found: SpeakerGains, mixes: bool) -> str:
    """Of `gains` that are off alike."""
    names, kind = [name for gain in gains for name in _names(gain)], gains[0].kind
    error_db = float(np.mean([gain.error_db for gain in gains]))
    expected_db = found.sub_gain_db if kind == "sub" and not found.untold else 0
    turned_db = expected_db + error_db  # since the design's measurements
    if max(error_db, turned_db) < SILENT_DB:
        return f"{listed(names)} can hardly be heard; check the cable, the power and any standby"
    plays, it, it_was = (
        ("plays", "it", "it was") if len(names) == 1 else ("play", "them", "they were")
    )
    finding = (
        f"{listed(names)} {plays} {abs(error_db):.1f} dB"
        f" {'louder' if error_db > 0 else 'quieter'} than the filter expects"
    )
    turn = f"turn {it} {_way(-error_db)} by {abs(error_db):.0f} dB"
    if kind == "input":
        return f"{finding}; {turn} in the player or the mixer, ahead of the filter"
    if kind == "main" or found.untold:
        return f"{finding}, against {listed(found.reference)}; {turn}, or measure and design again"
    if not mixes:  # the design leaves a sub's level to the owner, and may have said to change it
        return f"{finding}; unless you meant that, {turn}"
    if expected_db and abs(turned_db) <= TOLERANCE_DB:
        finding, turned_db = f"{finding}: {it_was} not turned {_way(expected_db)}", 0
    elif expected_db * error_db > 0:
        finding += f": {it_was} turned {_way(expected_db)} too far"
    if gains == found.of_subs and abs(turned_db) <= MOST_SUB_GAIN_DB:
        return (
            f"{finding}; {turn}, or design again with {argument('sub_gain_db', round(turned_db))}"
        )
    return f"{finding}; {turn}"


def _right(found: SpeakerGains) -> list[str]:
    right, clauses = [gain for gain in found.gains if gain.is_right], []
    if found.sub_gain_db and not found.untold:
        if subs := [name for gain in right if gain.kind == "sub" for name in gain.names]:
            clauses.append(
                f"{listed(subs)} {'was' if len(subs) == 1 else 'were'} turned"
                f" {_way(found.sub_gain_db)} by {abs(found.sub_gain_db):g} dB,"
                " as the filter expects"
            )
        right = [gain for gain in right if gain.kind != "sub"]
    if len(right) > 1:  # one alone is the reference, and right by definition
        names = [name for gain in right for name in _names(gain)]
        clauses.append(f"{listed(names)} are in balance, as the filter expects")
    return clauses


def _not_known(found: SpeakerGains) -> list[str]:
    clauses = []
    if found.untold:
        levels = "the subs' common level" if found.gains else "the levels"
        clauses.append(f"{levels} cannot be checked: {found.untold}")
    clauses += [
        f"the measurement cannot tell {listed(gain.names)} apart, so they are judged together"
        for gain in found.gains
        if len(gain.names) > 1 and gain.is_known
    ]
    if names := [name for gain in found.gains if not gain.is_known for name in _names(gain)]:
        clauses.append(
            f"the measurement does not tell the level of {listed(names)} closely; that needs the"
            " microphone and the speakers where they were for the design"
        )
    return clauses


def _names(gain: Gain) -> list[str]:
    return [f"the {name} input" if gain.kind == "input" else name for name in gain.names]


def _way(gain_db: float) -> str:
    return "up" if gain_db > 0 else "down"
