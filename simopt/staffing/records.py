"""What solving a study gives."""

from dataclasses import dataclass, field

from simopt._settings import later
from simopt.benders import Solution
from simopt.queueing import Horizon
from simopt.staffing.inputs import Inputs
from simopt.staffing.model import Goal
from simopt.staffing.scoring.baselines import Baseline
from simopt.staffing.scoring.evaluation import Evaluation, TargetScore
from simopt.staffing.shifts import PlacedShift
from simopt.staffing.targets import Requirement

BROKEN_PROMISE = "So nothing rests on monotone = true."


@dataclass(frozen=True, kw_only=True)
class Staffing(Solution):
    """A `Solution`, with its plan as shifts, paid hours and staff cost.

    Attributes:
        teams: each team's levels, if the study has teams. `levels` has one after another.
    """

    shifts: tuple[PlacedShift, ...] = ()
    hours: float | None = None
    staff_cost: float | None = None
    teams: dict[str, tuple[int, ...]] | None = later()


@dataclass(frozen=True)
class Confirmation:
    """What came of the study's `confidence`.

    Attributes:
        confidence: the level that was asked for.
        rounds: the solves that it took. After one, nothing was tightened.
        untightened_objective: that of the first solve, for the targets as the study states them.
        requirements: those of the solve that gave the plan. Its status and bound refer to these.
        stopped: why tightening ended before the plan passed on the tuning scenarios, if it did.
        scenarios: in the untouched sample. None means that the plan was never tested on it.
        doubts: the targets that the untouched sample does not show to hold, with their scores.
    """

    confidence: float
    rounds: int
    untightened_objective: float | None
    requirements: tuple[Requirement, ...]
    stopped: str = ""
    scenarios: int | None = None
    doubts: tuple[TargetScore, ...] = ()

    @property
    def confirmed(self) -> bool:
        """Whether the untouched sample shows that every target holds."""
        return self.scenarios is not None and not self.doubts


@dataclass(frozen=True, kw_only=True)
class ResultData(Staffing):
    """A `Staffing`, and how well its plan does.

    Attributes:
        in_sample: its score on the scenarios that it was fitted to.
        fresh: its score on scenarios that had no part in choosing it.
        confirmation: what came of the study's `confidence`, if it sets one.
        notes: what was dropped or filled in the data, and why any score is missing.
    """

    goal: Goal
    horizon: Horizon = field(repr=False)
    inputs: Inputs = field(repr=False)
    notes: tuple[str, ...] = ()
    confirmation: Confirmation | None = field(default=None, repr=False)
    in_sample: Evaluation | None = field(default=None, repr=False)
    fresh: Evaluation | None = field(default=None, repr=False)
    baselines: tuple[Baseline, ...] = field(default=(), repr=False)


@dataclass(frozen=True, kw_only=True)
class Point(Solution):
    """The plan with the least waiting within one budget. Its objective is the minutes waited."""

    budget: float
    teams: dict[str, tuple[int, ...]] | None = later()
    in_sample: Evaluation | None = field(default=None, repr=False)
    fresh: Evaluation | None = field(default=None, repr=False)


@dataclass(frozen=True, kw_only=True)
class FrontierData:
    """A point for each budget, from the least.

    Attributes:
        simulations: the runs of one scenario at one plan that the solves asked for.
        reused: those of them that the solve for another budget had already made.
    """

    points: tuple[Point, ...]
    simulations: int
    reused: int
    seconds: float
    inputs: Inputs = field(repr=False)
    notes: tuple[str, ...] = ()
