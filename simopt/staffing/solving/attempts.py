"""The Benders solves behind one result."""

import math
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

from simopt.benders import Options, Plan, Problem, Progress, Solution
from simopt.benders.search import Search
from simopt.benders.solution import Listener
from simopt.errors import InputError
from simopt.staffing.solving.compiling import compile_ahead
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.system import System
from simopt.timer import Timer

S = TypeVar("S", bound=Solution)


@dataclass(frozen=True)
class Attempts:
    """Runs each solve on one timer, and adds up what they cost."""

    options: Options
    timer: Timer
    progress: Listener | None = None
    made: list[Solution] = field(default_factory=list)

    @classmethod
    def begin(
        cls, options: Options, progress: Listener | None = None, system: System | None = None
    ) -> Self:
        """Start the time limit, once a first run has compiled."""
        if progress is not None and not callable(progress):
            raise InputError("progress: give a function, which is called with each `Progress`.")
        compile_ahead(system)
        return cls(options, Timer(options.time_limit), progress)

    def share(self, fraction: float) -> Self:
        """Return the same attempts, with only a share of the time that is left."""
        return replace(self, timer=self.timer.share(fraction))

    def less(self, seconds: float) -> Self:
        """Return the same attempts, ending so much sooner."""
        return replace(self, timer=self.timer.less(seconds))

    def quiet(self, fraction: float, most: float, stage: str) -> Self:
        """Return attempts for a stage whose objective is not the study's, and so is not shown."""
        if self.progress:
            last = self.made[-1]
            self.progress(Progress(stage, last.objective, last.bound, self.timer.seconds))
        options = Options(solver=self.options.solver)
        return replace(self, options=options, timer=self.timer.share(fraction, most), progress=None)

    def rough(self, gap: float) -> Self:
        """Return the same attempts, to be made quietly and to this gap."""
        return replace(self, options=self.options.replace(gap=gap), progress=None)

    def solve(
        self,
        form: Formulation,
        start: Plan | None = None,
        problem: Problem | None = None,
        bound: float = -math.inf,
    ) -> Solution:
        """Find the best plan, and prove it. It is no worse than a valid `start`.

        Args:
            bound: one that is proved already.
        """
        search = self._search(form, problem or form.problem)
        if start:
            search.adopt(start)
        search.prove(bound)
        self.made.append(form.system.solve(search, start.levels if start else form.guess))
        return self.made[-1]

    def bounded(self, form: Formulation, found: S) -> S:
        """Return a study's result, with the assumed bound that its solves have left out."""
        if found.plan is None or found.status != "feasible" or not self.timer.remaining:
            return found
        if not form.system.is_costly:
            return found
        if (later := form.system.bound_later(self._search(form, form.problem), found.plan)) is None:
            return found
        self.made.append(later)
        message = " ".join(dict.fromkeys([found.message, later.message])).strip()
        return self.total(replace(found, assumed_bound=later.assumed_bound, message=message))

    def _search(self, form: Formulation, problem: Problem) -> Search:
        given = (self.options, self.progress, self.timer)
        return Search(problem, form.simulation, *given, ceiling=form.ceiling)

    def total(self, found: S) -> S:
        """Return a result with the time and the counts of all the solves."""
        return replace(
            found,
            seconds=self.timer.seconds,
            simulation_seconds=sum(each.simulation_seconds for each in self.made),
            cuts=sum(each.cuts for each in self.made),
            simulations=sum(each.simulations for each in self.made),
            interrupted=self.timer.interrupted,
        )
