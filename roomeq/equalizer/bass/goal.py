"""What subwoofers and mains are to reach together and may not pass, whatever filters them."""

from dataclasses import dataclass

import numpy as np

from roomeq.core.arrays import Array, summed
from roomeq.equalizer.bass.bands import POINTS_HZ, BassBands
from roomeq.equalizer.speaker.aim import bass_share


@dataclass(frozen=True, eq=False, kw_only=True)
class Ceiling:
    """The most that a speaker may be sent, in dB on the points: `plain_db`, and the share
    `boost_share` of the boost."""

    plain_db: Array
    boost_share: Array
    boost_db: float
    asked_cut_db: float  # by which the target itself lies under the plain level of the sum

    @property
    def lost_share(self) -> Array:
        return self.boost_share * bass_share(POINTS_HZ)

    def at(self, lost_db: float) -> Array:
        """Whatever the sum has lost of its plain level comes out of the boost in the bass.

        A cut that the target asks for takes no more than all of the boost. Any further loss lowers
        the ceiling below `plain_db`, or else speakers could cancel each other for free.
        """
        unasked_db = max(0, lost_db - max(self.boost_db, self.asked_cut_db))
        spent_db = self.lost_share * (np.clip(lost_db, 0, self.boost_db) + unasked_db)
        return self.plain_db + self.boost_share * self.boost_db - spent_db

    def slope_by_level(self, lost_db: float) -> Array:
        """(points,): how far it rises as the sum gets 1 dB louder."""
        return self.lost_share * (lost_db > 0 and not self.boost_db <= lost_db <= self.asked_cut_db)


@dataclass(frozen=True, eq=False, kw_only=True)
class BassGoal:
    """For one input, or for a pair."""

    bands: BassBands
    rooms: dict[str, Array]  # by speaker: (seats, points), complex, over the target
    ceilings: dict[str, Ceiling]  # by speaker
    levels_db: dict[str, float]  # by input: the mean level to reach
    level_weight: float
    plain_level_db: float  # of all the inputs together, with no correction

    def heard(self, feeds: Array) -> Array:
        """(seats, points), with `feeds` (speakers, points) in the order of the `rooms`."""
        return summed(feeds, np.array(list(self.rooms.values())))

    def lost_db(self, feeds: Array) -> float:
        """How much quieter that is than with no correction."""
        return self.plain_level_db - self.bands.level_db(self.heard(feeds))
