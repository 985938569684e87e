"""The applications. The command line finds them through the `simopt.models` entry points."""

from typing import TYPE_CHECKING

from simopt._lazy import lazy_exports

if TYPE_CHECKING:
    from .airport import Airport
    from .call_centre import CallCentre
    from .custom import Custom
    from .nursing_home import NursingHome
    from .own_simpy import SimPyModel
    from .pooled_queues import PooledQueues, Zone
    from .production_line import ProductionLine

__all__ = [
    "Airport",
    "CallCentre",
    "Custom",
    "NursingHome",
    "PooledQueues",
    "ProductionLine",
    "SimPyModel",
    "Zone",
]

# Each is imported on first use, so that no model waits for another's libraries.
__getattr__ = lazy_exports(__name__)


def __dir__() -> list[str]:
    return __all__
