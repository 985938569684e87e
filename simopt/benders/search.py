"""The state that every stage of a solve shares: the best plan and the best bound."""

import math
from typing import NoReturn

import numpy as np

from simopt._arrays import Bools, Floats, Ints
from simopt.benders.backends import Backend, choose_backend
from simopt.benders.effort import Effort
from simopt.benders.frame import Frame, Reframe, unit_for
from simopt.benders.options import OPTIMAL_GAP, Options
from simopt.benders.oracle import Oracle
from simopt.benders.problem import Plan, Problem, Simulation
from simopt.benders.rules import Rules
from simopt.benders.solution import Listener, Progress, Solution, Status, relative_gap
from simopt.benders.tolerances import LIMIT_SLACK, STEP_SLACK
from simopt.benders.trial import Trial
from simopt.timer import Stop, Timer

# A finished search whose bound is within this share of the objective shows the two as equal.
_CLOSED = 1e-7
# A search starts again if its objective falls so many times, as its frame is then too coarse.
_SHRINKAGE = 64
# With no plan yet, a frame has room for so many times the objective of a guess.
_GUESSED = 16
# A top that flatters the best plan is raised so many times.
_WIDENING = 3


class Search:
    """Keeps the incumbent and the bound, and knows when they have met.

    `rules`, `oracle`, `cutoff` and `bound` are in the solver's frame. `given`, which is the
    problem's own rules, and trials and results are not.

    Args:
        ceiling: the highest levels that are told apart at first. It limits no claim.
    """

    def __init__(
        self,
        problem: Problem,
        simulation: Simulation,
        options: Options,
        progress: Listener | None = None,
        timer: Timer | None = None,
        effort: Effort | None = None,
        ceiling: Ints | None = None,
    ) -> None:
        self.problem, self.options = problem, options
        self.timer, self.effort = timer or Timer(options.time_limit), effort or Effort()
        self.rules = self.given = Rules(problem, ceiling)
        self.frame = Frame.plain(self.rules)
        self.oracle = Oracle(self.frame, simulation, self.timer)
        self.backend: Backend = choose_backend(options.solver)
        self.best: Trial | None = None
        self.bound = self._proved = -math.inf
        self.assumed_bound: float | None = None
        self._floors: Floats | None = None
        self._is_outgrown = False
        self.cuts = self.initial_cuts = self.variables = self.constraints = 0
        self._progress, self._stage = progress, ""

    def anew(self, simulation: Simulation) -> "Search":
        """Return a search of the same problem that knows nothing yet."""
        given = (self.options, self._progress, self.timer, self.effort, self.given.box.top)
        return Search(self.problem, simulation, *given)

    @property
    def cutoff(self) -> float:
        """Only plans with an objective below this are still of interest."""
        if self.best is None:
            return math.inf
        objective, gap = self.best.objective / self.frame.unit, self.options.gap
        margin = abs(objective) * gap * (1 - 1e-6) - self.frame.noise if gap > OPTIMAL_GAP else 0.0
        return objective - max(margin, 0.99 * self.rules.step, LIMIT_SLACK * abs(objective))

    @property
    def is_done(self) -> bool:
        """Whether the gap asked for is proved, or that there is no plan."""
        return self.bound >= self.cutoff or self._gap_is_at_most(self.options.gap)

    @property
    def is_proved(self) -> bool:
        """Whether it is done even if the solver's numbers were somewhat out."""
        return self._proved == math.inf or self._gap_is_at_most(max(self.options.gap, OPTIMAL_GAP))

    def simulate(self, plan: Plan) -> Trial:
        """Simulate a plan. It becomes the incumbent if it keeps every rule and is better."""
        self.timer.check()
        return self.adopt(plan)

    def adopt(self, plan: Plan) -> Trial:
        """Simulate a plan even if the time is up, so that an earlier solve's is not lost."""
        levels = np.array(plan.levels, dtype=np.int64)
        trial = Trial.of(self.given, plan, levels, *self.oracle.truth(levels))
        is_better = self.best is None or trial.objective < self.best.objective
        if is_better and trial.meets_limits and self.allows(plan):
            self.best = trial
            self._is_outgrown = self._floors is not None and not self._suits(trial, self._floors)
            self._report()
        return trial

    def allows(self, plan: Plan) -> bool:
        """Whether a plan keeps every rule that needs no simulation."""
        return bool(self.given.allow(np.array([plan.levels]), np.array([plan.bundles]))[0])

    def shown(self, trial: Trial) -> Trial:
        """Return a trial as the frame shows it."""
        frame, levels = self.frame, np.minimum(trial.levels, self.rules.box.top)
        if self.flatters(trial.levels).any() and not self.oracle.reach:
            return Trial.of(self.rules, trial.plan, levels, *self.oracle.run(levels))
        values, by_scenario = frame.values(trial.values), frame.by_scenario(trial.by_scenario)
        return Trial.of(self.rules, trial.plan, levels, values, by_scenario)

    def flatters(self, levels: Ints) -> Bools:
        """Return which levels the frame shows as if they were higher."""
        return (levels >= self.rules.box.top) & (self.rules.box.top < self.rules.box.most)

    def look_near(self, levels: Ints) -> None:
        """Tell apart, from the next frame on, only the levels that are not far above these."""
        beside = [levels[[j, *self.problem.near(j)]].max() for j in range(len(levels))]
        room = self.effort.headroom * (1 + np.sqrt(beside))
        self.given = self.given.up_to(
            np.minimum(self.given.box.top, beside + room.astype(np.int64))
        )

    def widen(self, levels: Ints) -> NoReturn:
        """Raise the tops that flatter a plan, and have the search start again."""
        top = self.rules.box.top
        self.given = self.given.up_to(np.where(self.flatters(levels), _WIDENING * top + 1, top))
        raise Reframe

    def reframe(self, floors: tuple[Floats, Floats], guess: Ints) -> bool:
        """Take the frame that suits the best plan, or else a guess. Return whether it is new."""
        given, old = self.given, self.frame
        if self.best:
            objective, size = self.best.objective, self.best.size(given)
        else:
            waiting = (
                given.weight @ np.abs(self.oracle.truth(guess)[0]) if given.weight.any() else 0
            )
            objective = size = _GUESSED * float(waiting + given.unit_cost() * (guess + 1).sum())
        self.frame = frame = Frame.around(given, *floors, objective, size)
        self.rules, self._floors, self._is_outgrown = frame.rules, floors[0], False
        self.bound = self._proved / frame.unit
        self.oracle.reframe(frame)
        same = (old.unit, old.noise) == (frame.unit, frame.noise) and objective <= old.most
        return not (same and np.array_equal(old.rules.box.top, frame.rules.box.top))

    def prove(self, bound: float) -> None:
        """Record a bound on the plans below the cutoff. Infinity says that there are none.

        Raises:
            Reframe: if the best plan has outgrown the frame.
            Stop: if the simulation has run out of room for its bounds.
        """
        bound = min(bound, self.cutoff)
        proved = self._rounded(bound - self.frame.noise) * self.frame.unit
        self.bound = max(self.bound, self._rounded(bound))
        if proved > self._proved:
            self._proved = float(proved)
            self._report()
        if self.is_proved:
            return
        if self._floors is not None and self.oracle.reach and not self.oracle.reach.is_whole:
            raise Stop("The plans can leave too many different states behind to prove more.")
        if self._is_outgrown:
            raise Reframe

    def _rounded(self, bound: float) -> float:
        step = self.rules.step
        return (
            math.ceil(bound / step - STEP_SLACK) * step if step and math.isfinite(bound) else bound
        )

    def _suits(self, best: Trial, floors: Floats) -> bool:
        unit = unit_for(self.given, floors, best.size(self.given))
        return best.objective <= self.frame.most and _SHRINKAGE * unit >= self.frame.unit

    def begin(self, stage: str) -> None:
        """Name the stage that starts now."""
        self._stage = stage
        self._report()

    def solution(self, message: str = "") -> Solution:
        """Return the result so far. The message is dropped if the plan is optimal."""
        status: Status = "infeasible" if self._proved == math.inf else "unknown"
        if self.best:
            status = "optimal" if self._gap_is_at_most(OPTIMAL_GAP) else "feasible"
        return Solution(
            status=status,
            objective=self.best.objective if self.best else None,
            bound=self._shown_bound(),
            assumed_bound=self._shown_assumption() if status in ("feasible", "unknown") else None,
            levels=self.best.plan.levels if self.best else None,
            bundles=self.best.plan.bundles if self.best else (),
            solver=self.backend.name,
            seconds=self.timer.seconds,
            simulation_seconds=self.oracle.seconds,
            cuts=self.cuts,
            initial_cuts=self.initial_cuts,
            simulations=self.oracle.simulations,
            variables=self.variables,
            constraints=self.constraints,
            interrupted=self.timer.interrupted,
            message="" if status == "optimal" else message,
        )

    def _shown_assumption(self) -> float | None:
        return None if self.assumed_bound is None else max(self.assumed_bound, self._proved)

    def _shown_bound(self) -> float | None:
        if not math.isfinite(self._proved):
            return None
        if self.best is None:
            return self._proved
        objective = self.best.objective
        is_closed = self.bound >= self.cutoff and self.options.gap <= OPTIMAL_GAP
        # No share of zero covers any noise, so there the search must have ended in a fitting frame.
        is_zero = abs(objective) <= 1e-15 * self.best.size(self.given) and not self._is_outgrown
        noise = (_CLOSED if is_closed else 2 * LIMIT_SLACK) * abs(objective)
        return (
            objective
            if self._proved >= objective - noise or (is_zero and is_closed)
            else self._proved
        )

    def _gap_is_at_most(self, limit: float) -> bool:
        gap = relative_gap(self.best.objective if self.best else None, self._shown_bound())
        return gap is not None and gap <= limit

    def _report(self) -> None:
        if self._progress:
            objective = self.best.objective if self.best else None
            self._progress(
                Progress(self._stage, objective, self._shown_bound(), self.timer.seconds)
            )
