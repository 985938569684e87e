"""The applications. The command line finds them through the `simopt.models` entry points."""

from .airport import Airport
from .nursing_home import NursingHome

__all__ = ["Airport", "NursingHome"]
