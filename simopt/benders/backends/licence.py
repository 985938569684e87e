"""Telling a full Gurobi licence from the size-limited one that comes with gurobipy."""

import os
from functools import cache
from pathlib import Path

BUNDLED_SIZE = 2000


@cache
def has_full_gurobi_licence() -> bool:
    """Whether the user has a licence of their own, and it takes a model past the bundled size."""
    # Looking for a file first spares everyone else from starting the bundled licence.
    folders = [os.path.expanduser("~"), "/opt/gurobi", "/Library/gurobi", "C:/gurobi", "."]
    folders += [str(found) for f in folders[1:4] for found in Path(f).parent.glob("gurobi[0-9]*")]
    if "GRB_LICENSE_FILE" not in os.environ and not any(
        os.path.isfile(os.path.join(folder, "gurobi.lic")) for folder in folders
    ):
        return False
    import gurobipy

    try:
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
            model.addMVar(BUNDLED_SIZE + 1)
            model.optimize()
    except gurobipy.GurobiError:
        return False
    return True
