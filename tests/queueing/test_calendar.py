import numpy as np
import pytest

from simopt.queueing import Horizon, Jobs, Queue, Scenarios, fast_engine, simpy_engine


@pytest.mark.parametrize("seed", range(16))
def test_many_staff_start_every_job_when_the_simpy_engine_does(seed):
    rng, count = np.random.default_rng(seed), 1500
    release = np.sort(rng.uniform(0, 120, count))
    duration = [
        rng.exponential(8, count),
        rng.choice([0, 5, 30], count),
        rng.lognormal(0, 2.5, count),
        np.full(count, 150),
    ][seed % 4]
    patience = rng.exponential(3, count) if seed >= 12 else None
    jobs = Jobs(np.floor(release) if seed % 3 else release, duration, None, patience)
    queue, plan = Queue(Horizon(30, 4), [0, 70, "keep"][seed % 3]), rng.integers(57, 180, 4)
    starts = fast_engine(queue, Scenarios.of([jobs]), plan)
    assert (starts > jobs.release).any()
    assert starts == pytest.approx(simpy_engine(queue, Scenarios.of([jobs]), plan), abs=1e-9)
