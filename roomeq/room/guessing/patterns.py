"""The user's patterns of names, and those that roomeq offers when it has to ask."""

import re
from collections.abc import Callable, Mapping, Sequence
from fnmatch import fnmatchcase
from itertools import takewhile

from roomeq.acoustics.response import Response
from roomeq.core.errors import RoomeqError, argument, require
from roomeq.core.speakers import in_channel_order

Groups = dict[str, list[Response]]
_LEAD_UP = re.compile(r"^(?:if|to|for) |,$| give$")  # to the flags, around an answer's meaning
ANY_EXAMPLE = "`speakers={'L': '*left*', 'R': '*right*'}`"


def by_pattern(
    responses: Sequence[Response], patterns: Mapping[str, str], notes: list[str]
) -> Groups:
    """The user's own grouping, in the user's order."""
    groups: Groups = {name: [] for name in patterns}
    for response in responses:
        names = [name for name, pattern in patterns.items() if matches(response, pattern)]
        where = (
            f"{response.path}: {response.file_seat!r}"
            if response.in_project
            else f"{response.path}:"
        )
        require(
            len(names) < 2,
            f"{where} matches the patterns of {' and '.join(names)}; make them narrower",
        )
        if names:
            groups[names[0]].append(response)
        else:
            notes.append(f"skipped {response.label}: no `speakers` pattern matches it")
    for name, group in groups.items():
        require(
            group,
            f"{argument('speakers', {name: patterns[name]})}: matches no file or title; check the"
            " pattern against `roomeq inspect`",
        )
    return groups


def matches(response: Response, pattern: str) -> bool:
    """With no wildcard, a pattern is any part of a file's name, or whole words of a title."""
    if "|" in pattern and any(matches(response, part) for part in pattern.split("|") if part):
        return True
    path, title = response.path, response.file_seat
    literal = pattern.casefold()
    pattern = literal.replace("\\", "/").replace("[", "[[]")
    has_wildcard = bool(set(pattern) & set("*?"))
    if response.in_project and not has_wildcard:
        return bool(re.search(rf"(?<![^\W_]){re.escape(literal)}(?![^\W_])", title.casefold()))
    whole = path.as_posix()
    if "/" not in pattern:  # or C* would match every file on drive C:
        whole = whole[len(path.drive) :]
    names = [path.name, path.stem, f"{path.parent.name}/{path.name}", whole]
    if response.in_project:
        names = [title, f"{path.name}/{title}"] if "/" in pattern else [title]
    if not has_wildcard:
        pattern, names = f"*{pattern}*", names[:1]
    if response.speaker:
        return fnmatchcase(response.speaker.casefold(), pattern)
    return any(fnmatchcase(name.casefold(), pattern) for name in names)


def flags_for(groups: Groups, everything: Sequence[Response]) -> str:
    """The `speakers` that make just these groups out of `everything`, or else an example."""
    found = patterns_for(groups, everything)
    return argument("speakers", found) if found else f"patterns like {ANY_EXAMPLE}"


def patterns_for(groups: Groups, everything: Sequence[Response]) -> dict[str, str] | None:
    found = {name: _pattern_for(group, everything) or "" for name, group in groups.items()}
    return found if all(found.values()) else None


def _pattern_for(group: list[Response], everything: Sequence[Response]) -> str | None:
    names = [r.file_seat if r.in_project else r.path.name for r in group]
    start, end = _common_start(names), _common_start([name[::-1] for name in names])[::-1]
    words = sorted(re.findall(r"[^\W_]+", names[0]), key=len)
    folder = group[0].path.name if group[0].in_project else group[0].path.parent.name
    tried = [
        *([group[0].speaker] if group[0].speaker else []),
        *(f"{start[: found.end()]}*" for found in re.finditer(r"[\W_]", start)),
        f"{start}*",
        *(f"{start}*{word}*" for word in words),
        *(f"*{word}*" for word in words),
        f"*/{start}",
        f"{folder}/*",
        f"*{end}",
        f"{start}*{end}",
        f"{folder}/{start}*",
        "|".join(map(_only, group)),
    ]
    wanted = [response in group for response in everything]
    return next((p for p in tried if [matches(r, p) for r in everything] == wanted), None)


def _only(response: Response) -> str:
    path = response.path
    return (
        f"*{path.name}/{response.file_seat}"
        if response.in_project
        else f"*{path.parent.name}/{path.name}"
    )


def _common_start(names: list[str]) -> str:
    columns = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in columns)


class DoubtError(RoomeqError):
    """`answers` are the ways to settle the `doubt`, the likeliest first, each under its meaning."""

    def __init__(
        self, message: str, doubt: str, responses: Sequence[Response], answers: Mapping[str, Groups]
    ) -> None:
        super().__init__(message)
        self.doubt, self.responses, self.answers = doubt, responses, answers


Settle = Callable[[DoubtError], Groups]  # picks one of a doubt's answers


def settled(doubt: DoubtError, settle: Settle | None) -> Groups:
    if settle is None:
        raise doubt
    return settle(doubt)


def question(
    doubted: Sequence[Response],
    doubt: str,
    answers: Mapping[str, Groups],
    everything: Sequence[Response],
) -> DoubtError:
    """The message has the flags for each of the `answers`, after the words that lead up to it."""
    answers = {
        words: groups
        for k, (words, groups) in enumerate(answers.items())
        if groups not in list(answers.values())[:k]
    }
    ways = [f"{words} {flags_for(groups, everything)}" for words, groups in answers.items()]
    where = doubted[0].path if doubted[0].in_project else doubted[0].path.parent
    meanings = {_LEAD_UP.sub("", words): groups for words, groups in answers.items()}
    message = f"{where}: {doubt}; settle it once with `roomeq room`, or {'; or '.join(ways)}"
    return DoubtError(message, doubt, doubted, meanings)


def labels_of(*responses: Response) -> list[str]:
    """For a message: with their folders, if they are called alike."""
    alike = len({response.label for response in responses}) < len(responses)
    return [f"{r.path.parent.name}/" * alike + r.label for r in responses]


def grouped_by(labels: Sequence[str | None], responses: Sequence[Response]) -> Groups:
    groups: Groups = {}
    for label, response in zip(labels, responses, strict=True):
        if label:
            groups.setdefault(label, []).append(response)
    return {name: groups[name] for name in in_channel_order(groups)}
