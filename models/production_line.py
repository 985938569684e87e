"""A production line in plain SimPy: machines in a row, with a buffer between each two."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import simpy
from numpy.typing import NDArray

Times = NDArray[np.float64]


@dataclass(frozen=True)
class ProductionLine:
    """A batch of parts passes through every machine in order. The default times are made up.

    A machine that has finished a part holds it until there is room for it further on. More room
    never delays any part, so the completion time is monotone in the sizes of the buffers.

    Attributes:
        minutes: the mean of each machine's exponential time for one part.
        parts: in the batch.
    """

    minutes: tuple[float, ...] = (1.0, 1.2, 0.9, 1.3, 1.0)
    parts: int = 60

    @property
    def buffers(self) -> int:
        """The number of buffers."""
        return len(self.minutes) - 1

    def sample(self, count: int, seed: int = 1) -> list[Times]:
        """Return scenarios, each a time for every part on every machine."""
        shape = (count, self.parts, len(self.minutes))
        return list(np.random.default_rng(seed).exponential(self.minutes, shape))

    def simulate(self, sizes: Sequence[int], times: Times) -> float:
        """Return when the last part is finished, with buffers of these sizes."""
        env = simpy.Environment()
        machines = [simpy.Resource(env) for _ in self.minutes]
        # A part takes a place at a station, in its buffer or on its machine, before it moves in.
        places = [simpy.Resource(env, 1 + size) for size in (self.parts, *sizes)]

        def part(minutes: Sequence[float]) -> Generator[simpy.Event, Any, None]:
            place = places[0].request()
            yield place
            for station, machine in enumerate(machines):
                held = place
                with machine.request() as turn:
                    yield turn
                    yield env.timeout(minutes[station])
                    if station < self.buffers:
                        place = places[station + 1].request()
                        yield place
                places[station].release(held)

        for minutes in times.tolist():
            env.process(part(minutes))
        env.run()
        return float(env.now)


def completion_time(sizes: Sequence[int], times: Times) -> float:
    """Return what `ProductionLine.simulate` does, much faster, by a recursion on departures."""
    # `left[k][i]` is when part i, counted from 1, leaves machine k.
    left = [[0.0] for _ in range(len(sizes) + 1)]
    for part, minutes in enumerate(times.tolist(), 1):
        now = 0.0
        for k, needed in enumerate(minutes):
            now = max(now, left[k][-1]) + needed
            if k < len(sizes) and part > sizes[k] + 1:
                now = max(now, left[k + 1][part - sizes[k] - 1])
            left[k].append(now)
    return left[-1][-1]
