"""The treatment centre of the `treat-sim` package, as a study. Its pathways are untouched."""

from functools import cache
from typing import Any

from treat_sim.datasets import load_nelson_arrivals
from treat_sim.model import Scenario, TreatmentCentreModel

from simopt.models import SimPyModel

RESOURCES = ("triage", "registration", "exam", "trauma", "cubicle_1", "cubicle_2")
arrivals = cache(load_nelson_arrivals)


def centre(env: Any, teams: Any, scenario: Any) -> Any:
    """Build the package's own model, and swap its environment and its resources for ours."""
    seed = int(scenario.rng("treat-sim").integers(2**63))
    model = TreatmentCentreModel(Scenario(seed, arrival_profile=arrivals()))
    model.env = env
    for name in RESOURCES:
        setattr(model.args, name, teams[name])
    env.process(model.arrivals_generator())
    return model


STUDY = SimPyModel(
    name="treatment-centre",
    process=centre,
    teams=[{"name": name} for name in RESOURCES],
    start="06:00",
    end="24:00",
    scenarios=20,
    targets=[{"share": 0.8, "minutes": 15, "over": "day"}],
)
