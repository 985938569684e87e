"""Made-up studies that cross every key, goal, target, scale and option."""

import random
from dataclasses import dataclass
from typing import Any

Keys = dict[str, Any]
# A release, a duration, a deadline and a patience, in minutes. Infinity is no limit.
Job = tuple[float, float, float, float]
# A queue's number, and whether this is the next visit of the job before.
Step = tuple[int, bool]
NONE = float("inf")
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@dataclass(frozen=True)
class Study:
    """A study's keys, its jobs, the solver's options, and the route to solve it by."""

    keys: Keys
    days: list[list[Job]]
    fresh: list[list[Job]]
    options: Keys
    route: str
    steps: list[list[Step]] | None = None
    fresh_steps: list[list[Step]] | None = None


def study(seed: int) -> Study:
    """Return the study that a seed stands for."""
    draw = _Draw(seed)
    keys = draw.hours()
    keys |= draw.rules() | draw.goal()
    days = [draw.jobs() for _ in range(draw.randint(1, 3))]
    route = draw.choice(["solve"] * 6 + ["frontier", "direct"])
    if route == "direct" and (draw.impatient or draw.limited or not draw.whole):
        route = "solve"
    if route == "solve" and keys.get("targets") and draw.chance(0.08):
        keys["confidence"] = 0.6
    fresh = [draw.jobs() for _ in range(40 if "confidence" in keys else 2)]
    if not draw.has_teams:
        return Study(keys, days, fresh, draw.options(), route)
    keys = draw.teams(keys)
    steps = [[draw.steps(day, len(keys.get("queues", "1"))) for day in d] for d in (days, fresh)]
    return Study(keys, days, fresh, draw.options(), route.replace("direct", "solve"), *steps)


def clock(minutes: float) -> str:
    return f"{int(minutes) // 60 % 24:02}:{int(minutes) % 60:02}"


class _Draw(random.Random):
    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.always_open = self.chance(0.25)
        self.days = self.choice([1, 1, 2])
        self.per_day = 2 if self.days == 2 else self.choice([2, 3, 3, 4])
        self.has_teams = seed % 5 == 2
        if self.has_teams:
            self.days, self.per_day = 1, min(self.per_day, 3)
        self.length = 1440 // self.per_day if self.always_open else self.choice([15, 60, 60])
        self.opens = self.choice([0, 480, 1380])
        self.periods = self.days * self.per_day
        self.open_periods = list(range(self.periods))
        self.money = self.choice([1, 1, 1, 22.5, 1e-7, 3.7e-12, 4e7 / self.length])
        self.whole, self.deadlines = self.chance(0.7), self.chance(0.3)
        self.impatient, self.limited = self.chance(0.25), self.chance(0.08)
        self.limited &= not self.has_teams
        self.sends_on = self.has_teams and self.chance(0.5)

    def chance(self, share: float) -> bool:
        return self.random() < share

    def maybe(self, share: float, **keys: Any) -> Keys:
        return keys if self.chance(share) else {}

    def by_period(self, *values: Any) -> Any:
        count = self.choice([0, 0, self.per_day, self.periods])
        return [self.choice(values) for _ in range(count)] or self.choice(values)

    def hours(self) -> Keys:
        end = clock(self.opens + self.per_day * self.length)
        keys: Keys = {"start": clock(self.opens), "end": end, "days": self.days}
        keys["period_minutes"] = self.length
        closing = self.choice([0, 1, 2, "keep"])
        keys |= self.maybe(0.2 if self.always_open else 0.7, closing_level=closing)
        keys |= self.maybe(0.15, repeats=False)
        keys |= self.maybe(0.35, penalty=self.choice([3e4, 1e6, 1e9, 1e9]))
        if self.chance(0.15):
            day, weekday = self.randrange(self.days), self.randrange(7)
            first, last = sorted(self.sample(range(self.per_day + 1), 2))
            text = "-".join(clock(self.opens + edge * self.length) for edge in (first, last))
            if self.days > 1 and self.chance(0.4):
                first, last, text = 0, 0, "closed"
            keys |= {"first_weekday": WEEKDAYS[weekday - day], "open": {WEEKDAYS[weekday]: text}}
            for t in set(range(self.per_day)) - set(range(first, last)):
                self.open_periods.remove(day * self.per_day + t)
        keys |= {"max_queue": self.randint(0, 2)} if self.limited else {}
        return keys | ({"patience": 5} if self.impatient else {})

    def rules(self) -> Keys:
        hours = self.length / 60
        budget = self.randint(1, 2 * self.periods + 1) * hours
        keys: Keys = {"hourly_cost": self.money * self.choice([1] * 9 + [0])}
        keys |= self.maybe(0.3, min_level=self.by_period(0, 1, 1))
        keys |= self.maybe(0.55, max_level=self.by_period(1, 2, 3, 3))
        keys |= self.maybe(0.2, max_change=self.choice([0, 1, 1]))
        keys |= self.maybe(0.25, max_hours=budget)
        keys |= self.maybe(0.2, max_cost=min(budget * self.money * self.choice([1, 1.3]), 1e9))
        keys |= self.maybe(0.2, shrinkage=self.by_period(0, 0.3, 0.5))
        keys |= self.maybe(0.12, max_occupancy=self.choice([0.5, 0.85, 1]))
        keys |= self.maybe(0.1, current_levels=self.by_period(0, 1, 2))
        if self.chance(0.45):
            return keys
        longest = 1 if len(self.open_periods) < self.periods else self.per_day
        if self.chance(0.25):
            return keys | {"shift_hours": [self.randint(1, longest) * hours]}
        return keys | {"shifts": [self.shift(k, longest) for k in range(self.randint(1, 2))]}

    def shift(self, number: int, longest: int) -> Keys:
        hours, span = self.length / 60, self.randint(1, longest)
        keys: Keys = {"hours": span * hours, "name": f"kind {number}"}
        if span > 2 and self.chance(0.7):
            away = self.randint(1, span - 2) * self.length
            keys["breaks"] = [{"after_hours": hours, "minutes": away}]
        fitting = range(self.per_day if self.always_open else self.per_day - span + 1)
        if (number and len(fitting) > 2) or self.chance(0.2):
            starts = (
                [self.open_periods[0] % self.per_day]
                if longest == 1
                else self.sample(fitting, min(2, len(fitting)))
            )
            keys["starts"] = [clock(self.opens + start * self.length) for start in starts]
        cost = self.money * hours * self.choice([0, 1.5, 2.5, 2.5, 1 / 3])
        keys |= self.maybe(0.4, cost=1e9 if self.chance(0.1) else cost)
        return keys | self.maybe(0.15, min_count=1) | self.maybe(0.2, max_count=self.randint(1, 2))

    def teams(self, keys: Keys) -> Keys:
        """Add separate pools, or overlapping skills, or only teams, or only queues."""
        keys = {key: value for key, value in keys.items() if key != "max_occupancy"}
        teams = [{"name": name} | self.team() for name in "ab"]
        skills = self.choice([["a", "b"], ["b", "a"], ["ab", "b"], ["ba", "ab"], ["ab", "a", "b"]])
        queues = [
            {"name": f"q{k}", "teams": list(own)} | self.maybe(0.6, priority=self.randint(0, 2))
            for k, own in enumerate(skills)
        ]
        if self.chance(0.1):
            return keys | {"teams": teams}
        for target in keys["targets"]:
            target |= self.maybe(0.3, queue=self.choice(queues)["name"])
        if self.chance(0.1):
            return keys | {"queues": [queue | {"teams": None} for queue in queues]}
        return keys | {"teams": teams, "queues": queues}

    def team(self) -> Keys:
        hours = self.length / 60
        keys = self.maybe(0.6, hourly_cost=min(self.money * self.choice([0.5, 1.5, 2]), 1e9))
        keys |= self.maybe(0.4, max_level=self.by_period(1, 2, 3))
        keys |= self.maybe(0.15, min_level=self.by_period(0, 1))
        keys |= self.maybe(0.15, shrinkage=0.5) | self.maybe(0.1, shift_hours=[hours])
        keys |= self.maybe(0.15, max_hours=self.randint(1, 4) * hours)
        return keys | self.maybe(0.1, closing_level=self.choice([0, 1, "keep"]))

    def steps(self, jobs: list[Job], queues: int) -> list[Step]:
        """Give each job a queue, and turn some into later visits of the job before."""
        steps = []
        for k, (release, duration, deadline, patience) in enumerate(jobs):
            if follows := k > 0 and self.sends_on and self.chance(0.4):
                early = release - jobs[k - 1][0]
                jobs[k] = (jobs[k - 1][0], duration, deadline - early + self.length, patience)
            steps.append((self.randrange(queues), follows))
        return steps

    def goal(self) -> Keys:
        goal = self.choice(["least-wait", "least-total-cost", "least-cost"])
        keys: Keys = {"goal": goal}
        if goal == "least-total-cost":
            price = self.money * self.choice([0.003, 0.02, 0.02, 1, 1e-9, 1e6])
            keys["waiting_cost"] = min(price, 1e9)
        if goal != "least-cost":
            keys |= self.maybe(0.25, cvar=self.choice([0.4, 0.5, 0.9]))
        kinds = ["service-level", "service-level", "mean-wait", "longest-wait"]
        kinds += ["abandonment"] + ["longest-queue"] * (not self.limited)
        count = self.choice([1, 1, 2] if goal == "least-cost" else [0, 0, 1])
        chosen = [self.choice(kinds) for _ in range(count)]
        could_serve_nobody = self.limited or (self.impatient and goal != "least-wait")
        if could_serve_nobody and "service-level" not in chosen:
            chosen.append(self.choice(["service-level", "abandonment"]))
        return keys | {"targets": list(map(self.target, chosen))}

    def target(self, kind: str) -> Keys:
        keys: Keys = {"kind": kind, "over": self.choice(["period", "period", "day", "horizon"])}
        minutes = self.length * self.choice([0, 0.25, 0.5, 1, 1.5])
        if kind == "longest-queue":
            keys["jobs"] = self.choice([0, 1, 2])
        elif kind != "abandonment":
            keys |= self.maybe(0.3, seconds=60 * minutes) or {"minutes": minutes}
        if kind != "mean-wait":
            keys["share"] = self.choice([0.3, 0.5, 0.6, 0.8, 1])
        if kind == "abandonment":
            keys["share"] = self.choice([0, 0.2, 0.4, 0.6])
        if kind in ("service-level", "abandonment"):
            keys |= self.maybe(0.25, grace_seconds=self.choice([0, 30 * self.length]))
        if keys["over"] != "period" and kind == "service-level":
            keys |= self.maybe(0.4, floor=self.choice([0, 0.3]))
        if keys["over"] != "period" and kind == "mean-wait":
            keys |= self.maybe(0.4, ceiling_minutes=2 * self.length)
        return keys

    def jobs(self) -> list[Job]:
        """Ties, releases on edges, and durations from none to several periods."""
        length, jobs = self.length, []
        for _ in range(self.choice([0, 2, 3, 4, 5, 5, 7])):
            day, period = divmod(self.choice(self.open_periods), self.per_day)
            offset = self.choice([0, 0, length // 3, self.minutes(length - 1)])
            release = 1440 * day + length * period + offset
            duration = self.choice([0, length, self.minutes(length), self.minutes(2.5 * length)])
            slack = self.choice([0, length, self.minutes(3 * length), NONE])
            deadline = release + duration + slack if self.deadlines else NONE
            patience = self.choice([0, length, self.minutes(2 * length), NONE])
            jobs.append((release, duration, deadline, patience if self.impatient else NONE))
        return sorted(jobs, key=lambda job: job[0])

    def minutes(self, most: float) -> float:
        return self.randint(0, int(most)) if self.whole else self.uniform(0, most)

    def options(self) -> Keys:
        options: Keys = {"solver": self.choice(["scip", "scip", "gurobi"])}
        options |= self.maybe(0.25, method="iterative") | self.maybe(0.2, per_scenario=True)
        options |= self.maybe(0.1, gap=self.choice([0, 0.1])) | self.maybe(0.3, threads=1)
        if self.chance(0.1):
            return options | {"as_published": True}
        options |= self.maybe(0.4, cuts=self.choice(["no-good", "monotone", "local"]))
        return options | self.maybe(0.2, initial_cuts=False) | self.maybe(0.2, narrowing=False)
