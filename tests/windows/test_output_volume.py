"""Windows' volume control, as far as Wine has one: it forgets a change as soon as it is let go."""

import pytest

pytestmark = pytest.mark.slow
SCRIPT = """
from contextlib import contextmanager, suppress
from comtypes import COMError
from roomeq.devices import endpoints
from roomeq.devices.mixer import volume
print(volume.read("absent"), volume.lower("Living room", 21))
with endpoints.volume_control("Living room") as held:
    @contextmanager
    def the_same_control(_):
        with suppress(COMError):
            yield held
    endpoints.volume_control = the_same_control
    print(volume.lower(None, 21), held.GetMasterVolumeLevel(), held.GetMute())
    print(volume.lower(None, 500), held.GetMasterVolumeLevel(), held.GetMute())
"""


def test_a_change_counts_only_once_it_is_read_back(desktop, wine):
    desktop.card("card", "FL FR", "Living room")
    done = wine.python("-c", SCRIPT)
    assert done.stdout.splitlines() == ["None failed", "lowered -21.0 0", "muted -21.0 1"], done
