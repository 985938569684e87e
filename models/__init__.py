"""The applications. The command line finds them through the `simopt.models` entry points."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .airport import Airport
    from .call_centre import CallCentre
    from .custom import Custom
    from .nursing_home import NursingHome
    from .pooled_queues import PooledQueues, Zone
    from .production_line import ProductionLine

__all__ = [
    "Airport",
    "CallCentre",
    "Custom",
    "NursingHome",
    "PooledQueues",
    "ProductionLine",
    "Zone",
]

# Each is imported on first use, so that no model waits for another's libraries.
_HOMES = {
    "Airport": ".airport",
    "CallCentre": ".call_centre",
    "Custom": ".custom",
    "NursingHome": ".nursing_home",
    "PooledQueues": ".pooled_queues",
    "ProductionLine": ".production_line",
    "Zone": ".pooled_queues",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
