"""The solvers that can take the master problem."""

from simopt.benders.backends.backend import Backend, Outcome, Referee

__all__ = ["Backend", "Outcome", "Referee", "choose_backend"]


def choose_backend(name: str) -> Backend:
    """Return the back end of that name. "auto" is Gurobi only under a full licence."""
    from simopt.benders.backends.licence import has_full_gurobi_licence

    if name == "gurobi" or (name == "auto" and has_full_gurobi_licence()):
        from simopt.benders.backends.gurobi import Gurobi

        return Gurobi()
    from simopt.benders.backends.scip import Scip

    return Scip()
