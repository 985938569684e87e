"""What `optimise` returns."""

from dataclasses import dataclass, field

from simopt.benders.solution import Status, relative_gap
from simopt.blackbox.breach import Breach


@dataclass(frozen=True, kw_only=True)
class Optimisation:
    """The best plan found, and what is proved about it.

    Attributes:
        status: "optimal" (proved, if the simulation is monotone), "feasible" (a plan without that
            proof), "infeasible" (proved that there is no plan) or "unknown" (none was found).
        objective: the cost of the levels plus the weighted measures, simulated at the plan.
        bound: no plan has a lower objective. There is none after a breach.
        measures: each output at the plan, over all scenarios.
        calls: to the simulation in this run, each for one plan and one scenario.
        reused: calls that were read from the store instead.
        history: the calls used, stored ones included, and the objective at each improvement.
        breach: the evidence, if the simulation broke an assumption.
        message: why there is no plan, or why there is no proof.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    levels: tuple[int, ...] | None = None
    measures: tuple[float, ...] = ()
    calls: int = 0
    reused: int = 0
    seconds: float = 0.0
    history: tuple[tuple[int, float], ...] = field(default=(), repr=False)
    breach: Breach | None = None
    interrupted: bool = False
    message: str = ""

    @property
    def gap(self) -> float | None:
        """How far the plan may be from the optimum, as a share of its objective."""
        return relative_gap(self.objective, self.bound)

    def summary(self) -> str:
        """Return the result in a few lines."""
        verdict = {
            "optimal": "Optimal, given that the simulation is monotone",
            "feasible": "Best plan found, not proved",
            "infeasible": "There is no plan",
            "unknown": "No plan was found",
        }[self.status]
        lines = [f"{verdict}."]
        if self.levels is not None:
            lines = [f"{verdict}: {self.levels}", f"Objective: {self.objective:.8g}"]
        if self.bound is not None and self.status != "optimal":
            lines.append(f"Bound: {self.bound:.8g}")
        stored = f", and {self.reused:,} from the store" if self.reused else ""
        lines += [f"Calls: {self.calls:,}{stored}", self.message]
        return "\n".join(lines).strip()

    __str__ = summary
