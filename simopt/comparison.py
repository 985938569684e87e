"""Benders and the direct IP on the same jobs, side by side."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from simopt.api import Study, study_and_sample
from simopt.benders import Options, Plan, Solution
from simopt.benders.options import OPTIMAL_GAP
from simopt.queueing import Scenarios
from simopt.staffing import Model, evaluate, solve
from simopt.staffing.direct.minutes import check_expressible, whole_minutes
from simopt.staffing.direct.solver import DirectOptions, solve_directly

_LOG = logging.getLogger(__name__)
_FIELDS = ("status", "objective", "bound", "seconds", "variables", "constraints", "levels")


@dataclass(frozen=True)
class Comparison:
    """What each method found.

    Attributes:
        ip: the direct IP, with its levels free.
        ip_fixed: the same with the levels of Benders' plan, or else of the IP's: the paper's IPf.
            Its status is "unknown" if neither found a plan.
        rounded: whether the jobs were rounded to whole minutes, for all three.
        disagreements: each way in which the results cannot all be right.
    """

    benders: Solution
    ip: Solution
    ip_fixed: Solution
    formulation: str
    rounded: bool
    disagreements: tuple[str, ...]

    @property
    def agree(self) -> bool:
        """Whether no result contradicts another. A method that ran out of time may still agree."""
        return not self.disagreements

    @property
    def speed_ratio(self) -> float | None:
        """The IP's time over Benders', if Benders finished. A lower bound if the IP did not."""
        return self.ip.seconds / self.benders.seconds if _finished(self.benders) else None

    def as_dict(self) -> dict[str, Any]:
        """Return what `simopt compare --json` prints."""
        methods = {"benders": self.benders, "ip": self.ip, "ip_fixed": self.ip_fixed}
        return {
            **{name: {key: getattr(s, key) for key in _FIELDS} for name, s in methods.items()},
            "formulation": self.formulation,
            "rounded": self.rounded,
            "agree": self.agree,
            "disagreements": self.disagreements,
        }

    def summary(self) -> str:
        """Return the table and its verdict."""
        rows = [["Method", "Status", "Objective", "Bound", "Seconds", "Variables", "Constraints"]]
        for name, s in (("Benders", self.benders), ("IP", self.ip), ("IPf", self.ip_fixed)):
            values = ("-" if x is None else f"{x:,.3f}" for x in (s.objective, s.bound))
            sizes = (f"{size:,}" if size else "-" for size in (s.variables, s.constraints))
            rows.append([name, s.status, *values, f"{s.seconds:.3f}", *sizes])
        layout = "{:<7}  {:<10}  {:>12}  {:>12}  {:>8}  {:>10}  {:>11}"
        return "\n".join([*(layout.format(*row) for row in rows), "", *self._findings()])

    def __str__(self) -> str:
        return self.summary()

    def _findings(self) -> Iterator[str]:
        yield f"IP is the {self.formulation} program. IPf is the same with the levels fixed."
        if self.rounded:
            yield "Every method had the jobs rounded to whole minutes."
        if self.speed_ratio is not None:
            at_least = "" if _finished(self.ip) else "at least "
            yield f"The IP took {at_least}{self.speed_ratio:,.1f} times as long as Benders."
        if self.disagreements:
            yield from (f"DISAGREEMENT: {each}" for each in self.disagreements)
        elif self.benders.status == self.ip.status == "infeasible":
            yield "Both methods prove that there is no plan."
        elif self.benders.status == self.ip.status == self.ip_fixed.status == "optimal":
            yield "The proved optima agree."
        else:
            yield "No result contradicts another, but not every method finished."


def compare(
    model: Study,
    scenarios: Scenarios | None = None,
    *,
    round: bool = False,
    time_limit: float | None = 60,
    threads: int | None = None,
    solver: str = "auto",
    **ip_options: Any,
) -> Comparison:
    """Solve a study by Benders, by the direct IP, and by the IP with the levels fixed.

    Args:
        model: a model, a study file, or the name of a shipped study.
        scenarios: by default, the model's own sample.
        round: round the jobs to whole minutes, which the IP needs, for every method.
        time_limit: seconds for each of the three. Ctrl-C also ends the one that is running.
        threads: for each method. By default, one for each core.
        solver: Benders' back end.
        ip_options: `formulation`, `tightening` and `memory_gb`, as in `DirectOptions`.

    Raises:
        InputError: if the IP cannot express the study, or will not fit in memory.
    """
    shared: dict[str, Any] = {"time_limit": time_limit, "threads": threads}
    ours, direct = Options(**shared | {"solver": solver}), DirectOptions(**shared | ip_options)
    model, scenarios = study_and_sample(model, scenarios)
    if round:
        scenarios = whole_minutes(scenarios, model.horizon)
    check_expressible(scenarios, model.queue)
    _warm_up(model, scenarios.part(0, 1), ours)

    # The IP goes first, as it may be refused for its size.
    _LOG.info("Solving the direct IP.")
    ip = solve_directly(model, scenarios, direct)
    _LOG.info("Solving by Benders.")
    benders = solve(model, scenarios, ours)
    ip_fixed = Solution(status="unknown", message="There is no plan to fix.")
    if plan := benders.plan or ip.plan:
        _LOG.info("Solving the direct IP with the levels fixed.")
        ip_fixed = solve_directly(model, scenarios, direct, fixed=plan)
    found = tuple(disagreements(model, scenarios, benders, ip, ip_fixed))
    return Comparison(benders, ip, ip_fixed, direct.formulation, round, found)


def disagreements(
    model: Model, scenarios: Scenarios, benders: Solution, ip: Solution, ip_fixed: Solution
) -> Iterator[str]:
    """Yield each contradiction between the three results, or between them and the simulation."""

    def simulated(plan: Plan) -> Solution:
        score = evaluate(model, plan, scenarios)
        if not score.meets_targets:
            return Solution(status="infeasible")
        return Solution(
            status="optimal", objective=score.objective.mean, bound=score.objective.mean
        )

    if _is_below(benders, ip) or _is_below(ip, benders):
        yield f"Benders finds {_claim(benders)}, and the IP finds {_claim(ip)}."
    if plan := benders.plan or ip.plan:
        truth = simulated(plan)
        if _is_below(truth, ip_fixed) or _is_below(ip_fixed, truth):
            yield f"At the same plan, IPf finds {_claim(ip_fixed)} and simulation {_claim(truth)}."
    # An IP that has not finished may leave staff idle, and so overstate what its plan costs.
    if (plan := ip.plan) and _is_below(ip, truth := simulated(plan)):
        yield f"At its own plan, the IP finds {_claim(ip)} and simulation {_claim(truth)}."


def _warm_up(model: Model, scenarios: Scenarios, options: Options) -> None:
    """Load and compile what the methods use, so that neither is charged for it."""
    # Compiling can use up the first solve's time before it has reached every stage.
    for _ in range(2):
        if _finished(solve(model, scenarios, options.replace(time_limit=1))):
            break
    plain = model.replace(targets=(), confidence=None, goal=model.chosen_goal)
    few = Scenarios.of([scenarios[0].take(slice(2))])
    solve_directly(plain, few, DirectOptions(time_limit=0.5, threads=1))


def _finished(solution: Solution) -> bool:
    return solution.status in ("optimal", "infeasible")


def _is_below(first: Solution, second: Solution) -> bool:
    """Whether the first reaches an objective that the second proves to be out of reach."""
    bound = math.inf if second.status == "infeasible" else second.bound
    if first.objective is None or bound is None:
        return False
    return first.objective + OPTIMAL_GAP * abs(first.objective) < bound


def _claim(solution: Solution) -> str:
    if solution.status in ("infeasible", "optimal"):
        return "no feasible plan" if solution.objective is None else f"{solution.objective:.10g}"
    ends = (("at least", solution.bound), ("at most", solution.objective))
    return " and ".join(f"{words} {value:.10g}" for words, value in ends if value is not None)
