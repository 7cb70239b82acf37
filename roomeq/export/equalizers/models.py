"""Which device an export for a hardware equalizer is for, and the warning if it does not say."""

import re
from collections.abc import Mapping

from roomeq.core.errors import RoomeqError, argument, require
from roomeq.export.bundle import Bundle, Request
from roomeq.export.equalizers.builtin_models import BUILT_IN, BuiltInEq
from roomeq.parametric.minidsp.models import (
    FIR_OUTPUTS,
    MINIDSPS,
    USUAL_RATE_HZ,
    MiniDsp,
    assumed_minidsp,
)

MODELS: dict[str, Mapping[str, MiniDsp | BuiltInEq]] = {  # by host
    "minidsp": MINIDSPS,
    "peq": {**BUILT_IN, **MINIDSPS},
}


def model_named(host: str, given: str | None, rate: int | None) -> str | None:
    """As the table spells it, so that "2x4 HD" is "2x4hd"."""
    if given is None:
        return None
    require(
        isinstance(given, str), f"`model` is a {type(given).__name__}; give a name, as in '2x4hd'"
    )
    require(host in MODELS, f"`model` is for {' and '.join(MODELS)}; leave it out for {host}")
    name = spelt_as(given, host)
    if name is None:
        others = [other for other in MODELS if spelt_as(given, other)]
        remedy = f"use {', '.join(MODELS[host])}, or give the device's `rate` instead"
        if others:
            remedy = f"export {argument('host', others[0])}"
        raise RoomeqError(f"{argument('model', given[:60])}: {host} has no such model; {remedy}")
    model = MODELS[host][name]
    require(
        rate in (None, model.rate),
        f"{argument('rate', rate)}: the export for {name} is made at {model.rate} Hz; leave `rate`"
        " out",
    )
    return name


def spelt_as(given: str, host: str) -> str | None:
    def letters(name: str) -> str:
        return re.sub(r"[\s_-]", "", name.casefold())

    return next((name for name in MODELS[host] if letters(name) == letters(given)), None)


def minidsp_of(request: Request) -> MiniDsp:
    if request.model:
        return MINIDSPS[request.model]
    return assumed_minidsp(request.rate, request.eq.channels)


def file_name(request: Request, kind: str, label: str, suffix: str) -> str:
    """With the model, if one was named. Other programs may count on the names without."""
    return "-".join(filter(None, [kind, label, request.model])) + suffix


def with_its_model(request: Request, bundle: Bundle) -> Bundle:
    """A miniDSP's bundle, which now says before all else what it is for."""
    if request.model:
        step = f"These files are only for: {MINIDSPS[request.model].title}."
        return Bundle(bundle.files, [step, *bundle.steps], bundle.notes)
    has_fir = any(name.startswith("fir-") for name in bundle.files)
    models = _models_that_suit(request, has_fir)
    only_for = f"a miniDSP that runs at {minidsp_of(request).rate} Hz"
    only_for += " and has a FIR on its outputs" * has_fir
    only_for += f": a {' or a '.join(models)}, without Dirac Live" * bool(models)
    harm = [rate_warning(minidsp_of(request).rate)]
    if has_fir:
        harm.append("With no FIR, part of the correction is missing and the sound may clip.")
    warning = f"these files are only for {only_for}. {' '.join(harm)}"
    files = dict(bundle.files)
    if request.rate is None:
        name = "-or-".join(model.replace(" ", "") for model in models)
        files[f"ONLY-FOR-{name}.txt"] = f"With no model and no rate given, {warning}\n"
    return Bundle(
        files,
        [f"Check your model: these files are only for {only_for}.", *bundle.steps],
        [*bundle.notes, f"warning: {warning} Name yours with `model`: {', '.join(MINIDSPS)}"],
    )


def rate_warning(rate: int) -> str:
    if rate == USUAL_RATE_HZ:
        return (
            "On one at 48000 Hz, such as a DDRC-24 or a Flex with Dirac Live, every filter lands an"
            " octave too low."
        )
    return "At another rate every filter lands on the wrong frequency."


def _models_that_suit(request: Request, has_fir: bool) -> list[str]:
    if minidsp_of(request).rate != USUAL_RATE_HZ:
        return []
    small = ["2x4 HD", "Flex"] if request.eq.channels <= FIR_OUTPUTS else []
    return small if has_fir else [*small, "Flex Eight"]
