"""The two ways to solve a master: one tree with lazy cuts, or a loop."""

from contextlib import suppress

from simopt.benders.master import Master
from simopt.benders.referees import Checker, Enough
from simopt.benders.search import Search


def solve_master(
    search: Search, master: Master, checker: Checker, nodes: int | None = None
) -> None:
    """Search the master until it holds no better plan, or a limit is reached.

    With lazy cuts the first round is the only one, as its solution has already been checked.
    """
    with suppress(Enough):
        while True:
            search.variables, search.constraints = master.model.columns, master.model.rows
            model = master.model.to_mathopt()
            search.clock.check()
            outcome = search.backend.solve(model, checker, search.clock.remaining, nodes)
            checker.tick(outcome.bound)
            rows = () if outcome.values is None else checker.check(outcome.values)
            checker.tick(outcome.bound)
            if checker.lazy or not rows:
                return
            for row in rows:
                master.model.add(row)
