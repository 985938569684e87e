"""Small made-up SimPy models."""

from simopt.models import SimPyModel
from simopt.queueing import Jobs, Scenarios
from simopt.queueing.processes.scenario import Scenario

HOURS = {"start": "08:00", "end": "11:00"}


def patients(scenario):
    rng = scenario.rng("patients")
    return [(rng.uniform(0, 180), rng.exponential(12)) for _ in range(20)]


def visit(env, team, minutes, arrival=0):
    yield env.timeout(arrival)
    with team.request() as turn:
        yield turn
        yield env.timeout(minutes)


def clinic(env, teams, scenario, slowness=1):
    for arrival, minutes in patients(scenario):
        env.process(visit(env, teams["nurse"], slowness * minutes, arrival))


def two_stages(env, teams, scenario):
    def patient(arrival, minutes):
        yield from visit(env, teams["nurse"], minutes, arrival)
        yield from visit(env, teams["doctor"], 10)
        scenario.record("stay", env.now - arrival)

    for each in patients(scenario):
        env.process(patient(*each))


def study(process=clinic, teams=("nurse",), **keys):
    usual = HOURS | {"scenarios": 6, "hourly_cost": 20}
    if not {"targets", "recorded_costs"} & set(keys):
        usual["waiting_cost"] = 1
    return SimPyModel(process=process, teams=[{"name": name} for name in teams], **usual | keys)


def same_jobs(count=6, seed=1):
    """The clinic's patients, for the built-in engines."""
    days = (patients(Scenario(seed, k, 180, bool)) for k in range(count))
    return Scenarios.of(Jobs(*zip(*day, strict=True)) for day in days)
