"""A house curve or a preset, taken into what the owner is shaping."""

from dataclasses import replace
from pathlib import Path

from roomeq.core.errors import require
from roomeq.readers.curves import says_it_is_a_calibration
from roomeq.ui.shaping.draft import Draft
from roomeq.workflow.presets import load_preset, preset_names
from roomeq.workflow.settings import NAMED_TARGETS, Settings

# They tell of this room's speakers and seats, so they stay unless a preset sets them.
_OF_THE_ROOM = "joint", "crossover_hz", "sub_gain_db", "weights", "timing", "subs", "main_seat"


def with_named_preset(draft: Draft, name: str) -> Draft:
    require(name in preset_names(), "there is no such preset; reload the page")
    return _with_preset(draft, load_preset(name))


def with_uploaded(draft: Draft, folder: Path) -> Draft:
    """The `folder` holds a curve, or a preset and the curve that it names."""
    files = sorted(path for path in folder.iterdir() if path.is_file())
    presets = [file for file in files if file.suffix.casefold() == ".toml"]
    require(len(presets or files) == 1, "choose one curve, or one preset together with its curve")
    if not presets:
        require(
            not says_it_is_a_calibration(files[0]),
            f"{files[0].name}: is a microphone's calibration, not a target; give it with `mic_cal`",
        )
        plain = draft.but(target=str(files[0]), tilt_db_per_octave=0.0, shelf_db=0.0)
        return Draft.of(plain.settings)
    settings = load_preset(presets[0])
    require(
        settings.target in NAMED_TARGETS or Path(settings.target).parent.samefile(folder),
        f"{presets[0].name}: names a curve in another folder; choose both files together",
    )
    return _with_preset(draft, settings)


def _with_preset(draft: Draft, preset: Settings) -> Draft:
    unsaid = [name for name in _OF_THE_ROOM if getattr(preset, name) == getattr(Settings(), name)]
    return Draft.of(replace(preset, **{name: getattr(draft.settings, name) for name in unsaid}))
