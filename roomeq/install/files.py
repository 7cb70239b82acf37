"""The files that installing writes, and those that removing puts back."""

import hashlib
import itertools
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from roomeq.core.errors import RoomeqError
from roomeq.devices.mixer.installed import InstalledFilter, Place
from roomeq.io.outputs import Outputs


@dataclass(frozen=True, kw_only=True)
class FileChanges:
    """New `contents` by path, where None removes a file; and folders to remove once empty."""

    contents: dict[Path, bytes | None]
    folders: tuple[Path, ...] = ()
    told: tuple[str, ...] = ()  # in words, for the owner

    def apply(self) -> "FileChanges":
        """Change all the files or none. Gives the changes that undo this."""
        undoing = FileChanges(
            contents={path: _read(path) for path in self.contents},
            folders=_missing_folders(self.contents),
        )
        with Outputs(force=True) as outputs:
            for path, content in self.contents.items():
                if content is None:
                    outputs.remove(path)
                else:
                    outputs.write(path, content)
        for folder in self.folders:
            with suppress(OSError):  # another program has put a file there since
                folder.rmdir()
        return undoing


def installing(
    place: Place,
    new: InstalledFilter,
    old: InstalledFilter | None,
    config: str | bytes,
    files: Mapping[str, str | bytes],
    *,
    config_is_ours: bool,
) -> FileChanges:
    """A config that is not roomeq's becomes the earlier one, which removing puts back."""
    contents: dict[Path, bytes | None] = dict.fromkeys(_files_of(place, old))
    for name, content in files.items():
        contents[place.folder / name] = _as_bytes(content)
    found = _read(place.config)
    if old and config_is_ours:
        kept, told = _keeping_edits(place, old)
        told.append(f"Replace the installed filter, {old.name}, in {place.folder}.")
    else:
        kept, told = _keeping(place.earlier_config, "is in the way")
        told.append(f"Write the filter into {place.folder}.")
        if found is None:
            told.append(f"Write {place.config}.")
        else:
            contents[place.earlier_config] = found
            told.append(f"Replace {place.config}, and keep a copy as {place.earlier_config}.")
    made = map(str, _missing_folders([place.config, place.record]))
    new = replace(
        new,
        files=tuple(files),
        made_folders=old.made_folders if old else tuple(made),
        config_sha256=_sha256(_as_bytes(config)),
        replaced_config=old.replaced_config if old and config_is_ours else found is not None,
    )
    contents |= {place.record: new.as_json().encode(), place.config: _as_bytes(config)}
    return FileChanges(contents=kept | contents, told=tuple(told))


def removing(place: Place, old: InstalledFilter, *, config_is_ours: bool) -> FileChanges:
    contents, told = _keeping_edits(place, old) if config_is_ours else ({}, [])
    earlier = _read(place.earlier_config) if old.replaced_config else None
    if not config_is_ours:
        told.append(f"Leave {place.config}, which another program has written since.")
    elif earlier is not None:
        contents |= {place.config: earlier, place.earlier_config: None}
        told.append(f"Put the earlier {place.config} back.")
    else:
        contents[place.config] = None
        lost = f"; the copy of the earlier one, {place.earlier_config}, is gone"
        told.append(f"Delete {place.config}{lost * old.replaced_config}.")
    contents |= dict.fromkeys([*_files_of(place, old), place.record])
    told.append(f"Delete the filter's files in {place.folder}.")
    ours = {*place.config.parents, *place.record.parents}
    folders = tuple(folder for folder in map(Path, old.made_folders) if folder in ours)
    return FileChanges(contents=contents, folders=folders, told=tuple(told))


def _files_of(place: Place, installed: InstalledFilter | None) -> list[Path]:
    return [place.folder / name for name in installed.files] if installed else []


def _keeping_edits(
    place: Place, old: InstalledFilter
) -> tuple[dict[Path, bytes | None], list[str]]:
    if _sha256(_read(place.config) or b"") == old.config_sha256:
        return {}, []
    return _keeping(place.config, "was changed since roomeq wrote it")


def _keeping(path: Path, why: str) -> tuple[dict[Path, bytes | None], list[str]]:
    """A copy of a file that is about to be overwritten, under a name that no host loads."""
    if (content := _read(path)) is None:
        return {}, []
    names = (path.with_name(f"{path.name}.kept{number}") for number in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    return {copy: content}, [f"Keep a copy of {path}, which {why}, as {copy.name}."]


def _missing_folders(files: Iterable[Path]) -> tuple[Path, ...]:
    """The deepest first."""
    missing = {folder for path in files for folder in path.parents if not folder.exists()}
    return tuple(sorted(missing, reverse=True))


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise RoomeqError(
            f"{path}: cannot be read ({error.strerror}); check its permissions"
        ) from error


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content
