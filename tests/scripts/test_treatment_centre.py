import numpy as np
from treat_sim.model import Scenario, TreatmentCentreModel
from treatment_centre import RESOURCES, STUDY

import simopt
from simopt.queueing.processes.scenario import Scenario as OurScenario


def test_constant_plan_has_the_waits_of_the_package_run_by_itself():
    levels = dict(zip(RESOURCES, (1, 2, 4, 3, 2, 1), strict=True))
    table = simopt.simulate(
        STUDY.replace(scenarios=1, workers=2), {k: [n] * 18 for k, n in levels.items()}
    )
    seed = int(OurScenario(1, 0, 1080, bool).rng("treat-sim").integers(2**63))
    model = TreatmentCentreModel(Scenario(seed, *levels.values()))
    model.run(1440)
    for patients, team, wait in (
        (model.non_trauma_patients, "exam", "wait_exam"),
        (model.trauma_patients, "trauma", "wait_trauma"),
    ):
        theirs = [getattr(each, wait) for each in patients if each.arrival < 1080]
        assert max(theirs) > 0
        assert np.array_equal(np.sort(table["wait"][table["queue"] == team]), np.sort(theirs))
