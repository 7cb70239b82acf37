"""Each speaker's level, distance and polarity at one seat, as a receiver lists them."""

from roomeq.acoustics.response import Room
from roomeq.acoustics.speaker_check import first_seat, level_db, polarities

_MIDRANGE_HZ, _BASS_HZ = (500, 2000), (30, 80)  # the bands of the usual test noises
_SOUND_M_S = 343
_POLARITIES = {1: "normal", -1: "INVERTED", None: "not known"}


def check_lines(room: Room) -> list[str]:
    """The latency is unknown, so distances count from the nearest speaker."""
    seat = first_seat(room)
    if len(seat) < 2:
        return []
    ranges_hz = {name: _BASS_HZ if name in room.subs else _MIDRANGE_HZ for name in seat}
    levels_db = {
        name: level_db(response, ranges_hz[name]) or level_db(response, _BASS_HZ) or 0
        for name, response in seat.items()
    }
    clocks = {name: response.clock for name, response in seat.items()}
    arrivals_s = {n: c.arrival_s for n, c in clocks.items() if c and c.arrival_s is not None}
    signs, first, width = polarities(seat), next(iter(seat)), max(7, *map(len, seat))

    def distance(name: str) -> str:
        if name not in arrivals_s:
            return "not known"
        return f"{_SOUND_M_S * (arrivals_s[name] - min(arrivals_s.values())):+.2f} m"

    rows = [
        f"  {name:{width}} {levels_db[name] - levels_db[first]:+6.1f} dB {distance(name):>10} "
        f" {_POLARITIES[signs.get(name)]}"
        for name in seat
    ]
    return [
        f"Speaker check, with levels against {first} and distances against the nearest:",
        f"  {'speaker':{width}} {'level':>9} {'distance':>10}  polarity",
        *rows,
    ]
