"""What the owner has set for measuring, where it differs from the folder's own."""

from dataclasses import asdict, dataclass

from roomeq.capture.settings import MeasuringSetup
from roomeq.core.errors import require
from roomeq.ui.board import RequestFields

_LONGEST_COUNTDOWN_S = 600


@dataclass(frozen=True, kw_only=True)
class MeasuringChoices:
    seconds: float | None = None
    level_dbfs: float | None = None
    input_channel: int | None = None
    countdown_s: float = 5.0

    def edited(self, fields: RequestFields) -> "MeasuringChoices":
        """With those that the `fields` name. An empty one goes back to the usual."""
        given = RequestFields(asdict(self) | dict(fields.fields))
        channel, countdown_s = (
            given.optional("input_channel", int),
            given.optional("countdown_s", float),
        )
        require(channel is None or channel >= 1, "`input_channel`: channels count from 1")
        require(
            0 <= (countdown_s or 0) <= _LONGEST_COUNTDOWN_S,
            f'"Countdown": must be from 0 to {_LONGEST_COUNTDOWN_S} seconds',
        )
        return MeasuringChoices(
            seconds=given.optional("seconds", float),
            level_dbfs=given.optional("level_dbfs", float),
            input_channel=channel,
            countdown_s=MeasuringChoices.countdown_s if countdown_s is None else countdown_s,
        )

    def applied_to(self, setup: MeasuringSetup) -> MeasuringSetup:
        return setup.but(
            seconds=self.seconds, level_dbfs=self.level_dbfs, input_channel=self.input_channel
        )
