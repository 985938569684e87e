"""What a back end must do, and what they have in common."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from simopt._arrays import Floats
from simopt.benders.linear import LinearModel, Row
from simopt.timer import Timer

T = TypeVar("T")


class Referee(Protocol):
    """Watches a solve, and judges its integer solutions."""

    @property
    def lazy(self) -> bool:
        """Whether `check` may refuse a solution."""

    @property
    def cutoff(self) -> float:
        """Only solutions below this are wanted. It may fall during the solve."""

    def check(self, values: Floats, enough: int | None = None) -> Sequence[Row]:
        """Return rows that an integer solution breaks, up to `enough`, or none to accept it."""

    def tick(self, bound: float) -> None:
        """Hear the solver's bound. An exception ends the solve."""


@dataclass(frozen=True)
class AcceptAll:
    """Accepts every solution, and only minds the clock."""

    timer: Timer
    cutoff: float = math.inf
    lazy: bool = False

    def check(self, values: Floats, enough: int | None = None) -> Sequence[Row]:
        return ()

    def tick(self, bound: float) -> None:
        self.timer.check()


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solver's best solution, if it has one, and its bound: infinity if none is possible."""

    values: Floats | None
    bound: float


class Backend(Protocol):
    """A MIP solver that takes lazy rows."""

    @property
    def name(self) -> str: ...

    @property
    def capacity(self) -> float:
        """The most variables, and the most rows, that it accepts."""

    def solve(
        self, model: LinearModel, referee: Referee, seconds: float, nodes: int | None = None
    ) -> Outcome:
        """Minimise, within a time and a node limit. The referee's exceptions reach the caller."""


class Guard:
    """Carries an exception past a solver's C code, which would swallow it."""

    def __init__(self, stop_solver: Callable[[], object]) -> None:
        self._stop_solver = stop_solver
        self._error: BaseException | None = None

    def call(self, action: Callable[[], T]) -> T | None:
        """Run a callback's body. After one failure, nothing more is run."""
        if self._error is None:
            try:
                return action()
            except BaseException as error:
                self._error = error
        self._stop_solver()
        return None

    def reraise(self) -> None:
        """Raise what a callback raised. The solver's own verdict is then worthless."""
        if self._error is not None:
            raise self._error


def finite_or_infinite(bound: float) -> float:
    """Turn a solver's stand-in for infinity into the real one."""
    return math.copysign(math.inf, bound) if abs(bound) >= 1e19 else bound
