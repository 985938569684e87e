"""What people use today instead of a proof: Optuna's TPE, and a plain local search.

Both search whole-number points within ranges. `decode` turns a point into the plan to simulate,
repairing it if it likes, or returns None for a point that breaks a rule. A plan that has been
simulated before, or that breaks a rule, costs a rival none of its budget.
"""

import math
import random
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

Point = tuple[int, ...]
Ranges = Sequence[tuple[int, int]]
Decoder = Callable[[Point], Point | None]
Objective = Callable[[Point], float]

# A rival that proposes nothing new so many times running has nothing left to try.
_IDLE_TRIALS = 300
_IDLE_MOVES = 100_000
# TPE slows with every trial, and once it has converged nearly all of them repeat a plan.
_TRIALS_PER_PLAN = 3


@dataclass(frozen=True)
class Budget:
    """How many plans may be simulated, and for how many seconds. Give at least one."""

    plans: float = math.inf
    seconds: float = math.inf


@dataclass(frozen=True)
class Step:
    """A plan better than all before it, and what had been spent by then."""

    plan: Point
    objective: float
    plans: int
    seconds: float


@dataclass
class Trace:
    """Each improvement of one search, in order."""

    steps: list[Step] = field(default_factory=list)

    def best(self, plans: float = math.inf, seconds: float = math.inf) -> float:
        """Return the least objective reached within so many plans and seconds."""
        within = (s for s in self.steps if s.plans <= plans and s.seconds <= seconds)
        return min((step.objective for step in within), default=math.inf)


class _Scorer:
    def __init__(self, objective: Objective, decode: Decoder | None, budget: Budget) -> None:
        self._objective, self._decode, self._budget = objective, decode, budget
        self._known: dict[Point, float] = {}
        self._began = time.perf_counter()
        self.trace = Trace()
        self.idle = 0

    @property
    def _seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def is_spent(self) -> bool:
        return len(self._known) >= self._budget.plans or self._seconds >= self._budget.seconds

    def __call__(self, point: Point) -> float:
        plan = self._decode(point) if self._decode else point
        self.idle += 1
        if plan is None:
            return math.inf
        if plan not in self._known:
            self.idle = 0
            self._known[plan] = value = self._objective(plan)
            if value < self.trace.best():
                self.trace.steps.append(Step(plan, value, len(self._known), self._seconds))
        return self._known[plan]


def tpe(
    objective: Objective,
    ranges: Ranges,
    budget: Budget,
    seed: int,
    *,
    decode: Decoder | None = None,
    start: Point | None = None,
) -> Trace:
    """Search with Optuna's TPE sampler at its default settings, trying `start` first."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    names = [f"x{j}" for j in range(len(ranges))]
    if start is not None:
        study.enqueue_trial(dict(zip(names, start, strict=True)))
    score = _Scorer(objective, decode, budget)
    while not score.is_spent and score.idle < _IDLE_TRIALS:
        trial = study.ask()
        if trial.number >= _TRIALS_PER_PLAN * budget.plans:
            break
        point = tuple(trial.suggest_int(n, *span) for n, span in zip(names, ranges, strict=True))
        study.tell(trial, score(point))
    return score.trace


def local_search(
    objective: Objective,
    ranges: Ranges,
    budget: Budget,
    seed: int,
    *,
    decode: Decoder | None = None,
    start: Point | None = None,
) -> Trace:
    """Take the first improving move, in random order: add, remove or move one unit.

    At a local optimum, start again a few random moves away from the best point so far.
    """
    rng, score = random.Random(seed), _Scorer(objective, decode, budget)
    point = best = start or tuple(rng.randint(*span) for span in ranges)
    value = least = score(point)
    while not score.is_spent and score.idle < _IDLE_MOVES:
        for near in _moves(point, ranges, rng):
            if score.is_spent:
                break
            if (tried := score(near)) < value:
                point, value = near, tried
                break
        else:
            if value <= least:
                best, least = point, value
            point = best
            for _ in range(rng.randint(2, 5)):
                point = next(_moves(point, ranges, rng), point)
            value = math.inf if score.is_spent else score(point)
    return score.trace


def _moves(point: Point, ranges: Ranges, rng: random.Random) -> Iterator[Point]:
    downs = [None, *(j for j, (low, _) in enumerate(ranges) if point[j] > low)]
    ups = [None, *(j for j, (_, high) in enumerate(ranges) if point[j] < high)]
    pairs = [(down, up) for down in downs for up in ups if down != up]
    rng.shuffle(pairs)
    for down, up in pairs:
        yield tuple(level - (j == down) + (j == up) for j, level in enumerate(point))
