"""The miniDSP models, and what each output of one holds. docs/equalizers.md has the sources."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class MiniDsp:
    """The defaults are the narrowest of the ranges that the models are known to have."""

    title: str
    rate: int
    outputs: int
    biquads: int = 10
    taps: int = 0  # of a FIR on each of two outputs
    longest_delay_s: float = 0.03
    delay_step_s: float = 2e-5
    gains_db: tuple[float, float] = (-72, 12)  # the least and the most

    def nearest_delay_s(self, delay_s: float) -> float:
        return round(delay_s / self.delay_step_s) * self.delay_step_s


USUAL_RATE_HZ = 96_000
ALL_TAPS, FEWEST_TAPS = 4096, 6  # of a model that has a FIR, and of each of its outputs
TAPS, FIR_OUTPUTS = 2042, 4
MOST_OUTPUTS = 8


def _with_fir(title: str) -> MiniDsp:
    return MiniDsp(
        title=title,
        rate=USUAL_RATE_HZ,
        outputs=FIR_OUTPUTS,
        taps=TAPS,
        longest_delay_s=0.08,
        delay_step_s=1e-5,
    )


MINIDSPS = {
    "2x4hd": _with_fir("miniDSP 2x4 HD without Dirac Live"),
    "flex": _with_fir("miniDSP Flex without Dirac Live"),
    "flex-dirac": MiniDsp(title="miniDSP Flex with Dirac Live", rate=48_000, outputs=4),
    "ddrc-24": MiniDsp(title="miniDSP DDRC-24", rate=48_000, outputs=4),
    "other-48k": MiniDsp(title="another miniDSP at 48 kHz", rate=48_000, outputs=8),
    "other-96k": MiniDsp(
        title="another miniDSP at 96 kHz (SHD; Flex Eight without Dirac Live)",
        rate=96_000,
        outputs=8,
    ),
}


def assumed_minidsp(rate: int | None, outputs: int) -> MiniDsp:
    """For an export that names no model: a 2x4 HD, or a Flex Eight if that has too few outputs."""
    has_fir = outputs <= FIR_OUTPUTS
    return MiniDsp(
        title="miniDSP",
        rate=rate or USUAL_RATE_HZ,
        outputs=FIR_OUTPUTS if has_fir else MOST_OUTPUTS,
        taps=TAPS if has_fir else 0,
        delay_step_s=1e-5,
    )
