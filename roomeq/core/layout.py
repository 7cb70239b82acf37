"""Matching channels by name: from the audio to a filter's inputs, and from its outputs onward."""

from collections.abc import Mapping, Sequence

from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.filter import Filter
from roomeq.core.routing import SILENT
from roomeq.core.speakers import default_names, role_of, same_speaker

_BACKS, _SIDES = ("BL", "BR"), ("SL", "SR")
_CUSTOMARY_COUNTS = 1, 2, 6, 8  # mono, stereo, 5.1 and 7.1
_DIRECT_DB = 3  # by which the direct paths of a true-stereo filter stand out


def usual_names(channels: int) -> tuple[str, ...]:
    """What the channels of audio with no channel mask are, where custom says."""
    if channels in _CUSTOMARY_COUNTS:
        return default_names(channels)
    return tuple(f"ch{k + 1}" for k in range(channels))


def stated_names(input_layout: str) -> tuple[str, ...]:
    """ "L,R,C" as the names of the audio's channels, in order."""
    names = tuple(name.strip() for name in input_layout.split(","))
    require(
        all(names) and len(set(map(same_speaker, names))) == len(names),
        f"{argument('input_layout', input_layout)}: name each channel once, as in L,R,C,LFE",
    )
    return names


def matched(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """For each wanted name, the index of the one offered that is the same speaker, if any is.

    Every subwoofer is matched to a lone LFE channel. 5.1 has one pair of surrounds, whether they
    are called back or side.
    """
    keys = [same_speaker(name).casefold() for name in offered]
    wanted_roles, roles = ([role_of(name) for name in names] for names in (wanted, offered))
    twins: dict[str, str] = {}
    for ours, theirs in (_BACKS, _SIDES), (_SIDES, _BACKS):
        if not (set(ours) & set(roles) or set(theirs) & set(wanted_roles)):
            twins |= dict(zip(ours, theirs, strict=True))

    def channel(name: str, role: str | None) -> int | None:
        if name != SILENT and (key := same_speaker(name).casefold()) in keys:
            return keys.index(key)
        role = twins.get(role or "", role)
        return roles.index(role) if role and roles.count(role) == 1 else None

    return list(map(channel, wanted, wanted_roles))


def spread(eq: Filter, names: Sequence[str]) -> Filter:
    """The filter for audio with these channels: mono on each, and four on two as true stereo."""
    if eq.routing:
        return eq
    if eq.channels == 1:
        return eq.picked([0] * len(names), names)
    if eq.channels == 4 and not eq.named and len(names) <= 2:
        energy = (eq.taps**2).sum(axis=0)
        if min(energy[[0, 3]]) <= max(energy[[1, 2]]) * 10 ** (_DIRECT_DB / 10):
            raise four_channels_unclear(eq)
        return eq.as_true_stereo()
    return eq


def four_channels_unclear(eq: Filter) -> RoomeqError:
    return RoomeqError(
        f"{eq.name}: its four channels may be four speakers, or true stereo; say which with"
        " `true_stereo=False` or `true_stereo=True`"
    )


def sources(eq: Filter, names: Sequence[str], audio: object) -> list[int | None]:
    """For each input of a `spread` filter, the channel of the `audio` that feeds it, if any does.

    Mono feeds left and right. Where names do not match, and either side has none that tell, equal
    counts go in order. No channel of the audio is ever left out.
    """
    inputs, count = eq.inputs, len(names)
    if count == 1 and len(inputs) > 1 and role_of(names[0]) in (None, "C"):
        stereo = ("L", "R") if tell_roles(inputs) else inputs[:2]
        columns = [None if found is None else 0 for found in matched(inputs, stereo)]
    else:
        columns = matched(inputs, names)
    lost = [name for k, name in enumerate(names) if k not in columns]
    both_tell = eq.named and tell_roles(inputs) and tell_roles(names)
    if lost and count == len(inputs) and not both_tell:
        return list(range(count))
    if lost:
        advice = "use a filter for those channels"
        if count <= len(inputs):
            example = argument("input_layout", ",".join(inputs[:count]))
            advice += f", or if they are really others, name them as in {example}"
        raise RoomeqError(
            f"{audio}: has {count} channel{'s' * (count != 1)} ({', '.join(names)}), but {eq.name}"
            f" takes {len(inputs)} ({', '.join(inputs)}), with none for {', '.join(lost)}; {advice}"
        )
    return columns


def tell_roles(names: Sequence[str]) -> bool:
    """Whether any of these says where a speaker stands."""
    return any(map(role_of, names))


def outputs_by_name(speakers: Sequence[str], outputs: Sequence[str], where: object) -> list[int]:
    """For each speaker, the one of the named `outputs` that is its own."""
    channels = matched(speakers, outputs)
    homeless = [
        name
        for name, channel in zip(speakers, channels, strict=True)
        if channel is None or channels.count(channel) > 1
    ]
    if homeless:
        example = ",".join(
            f"{name}={'N' if channel is None or name in homeless else channel + 1}"
            for name, channel in zip(speakers, channels, strict=True)
        )
        raise RoomeqError(
            f"{where} has {listed(outputs)}, so the output of {', '.join(homeless)} is not"
            f" certain; give each speaker's output, as in {argument('layout', example)}"
        )
    return [channel for channel in channels if channel is not None]


def settled_layout(eq: Filter, sounding: Sequence[str], given: str | None) -> str | None:
    """The outputs of the `sounding` speakers: as `given`, and else as they were measured.

    None leaves them to go by name or in order. Every command that feeds a device asks here.
    """
    layout = eq.wiring.layout(sounding, given)
    eq.wiring.require_subs_placed(sounding, layout, eq.name)
    return layout


def suits_any_device(eq: Filter) -> bool:
    """Whether it is harmless on other speakers: it is plain, and for mains on outputs 1 and 2."""
    has_sub = any(map(eq.wiring.is_sub, eq.speakers))
    return not (eq.routing or has_sub or eq.wiring.is_past_front_pair(eq.speakers))


def spread_notes(eq: Filter) -> list[str]:
    """For a mono filter that is put on every channel, though its speaker has its own output."""
    if not (layout := eq.layout()):
        return []
    return [f"{eq.name} was measured as {layout}, but here it filters every channel of the audio"]


def placed(names: Sequence[str]) -> dict[str, int]:
    """From the name on each output, to each speaker's output."""
    return {name: output for output, name in enumerate(names) if name != SILENT}


def given_outputs(eq: Filter, wiring: Mapping[str, int], sounding: Sequence[str]) -> list[int]:
    """For each of the filter's `sounding` speakers, the output from 0 that the user gave it."""
    given = list(wiring)
    known = matched(given, eq.outputs)
    channels = {
        eq.outputs[k]: wiring[name] for name, k in zip(given, known, strict=True) if k is not None
    }
    require(
        len(channels) == len(given) and set(sounding) <= set(channels),
        f"{eq.name}: plays on {', '.join(sounding)}; give `layout` an output for each of those",
    )
    return [channels[name] for name in sounding]


def listed(names: Sequence[str]) -> str:
    return ", ".join(f"{number} {name or 'silent'}" for number, name in enumerate(names, 1))
