"""A room equalizer that is optimal for the worst seat; see docs/api.md.

Only the names in `__all__`, here and in `roomeq.filters`, are public.
"""

from typing import TYPE_CHECKING

from roomeq.core.errors import InfeasibleError, RoomeqError
from roomeq.core.lazy import lazy_exports

if TYPE_CHECKING:
    from roomeq.acoustics.response import Room
    from roomeq.core.filter import Filter
    from roomeq.export.hosts import export_filter
    from roomeq.io.filters.filterfile import load_filter
    from roomeq.room.loading import load_measurements
    from roomeq.streaming.albums.files import apply
    from roomeq.streaming.processor import Processor
    from roomeq.workflow.design import design
    from roomeq.workflow.presets import load_preset
    from roomeq.workflow.result import Result
    from roomeq.workflow.settings import Settings
    from roomeq.workflow.verification import verify

__version__ = "0.1.0"
__all__ = [
    "Filter",
    "InfeasibleError",
    "Processor",
    "Result",
    "Room",
    "RoomeqError",
    "Settings",
    "apply",
    "design",
    "export_filter",
    "load_filter",
    "load_measurements",
    "load_preset",
    "verify",
]

__getattr__ = lazy_exports(
    __name__,
    {
        "workflow.design": "design",
        "workflow.presets": "load_preset",
        "workflow.result": "Result",
        "workflow.settings": "Settings",
        "workflow.verification": "verify",
        "export.hosts": "export_filter",
        "core.filter": "Filter",
        "io.filters.filterfile": "load_filter",
        "room.loading": "load_measurements",
        "acoustics.response": "Room",
        "streaming.albums.files": "apply",
        "streaming.processor": "Processor",
    },
)
