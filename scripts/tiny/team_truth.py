"""The same for a study with teams. Each team's rules about staff are a `Truth` of its own."""

import itertools
import math
from collections.abc import Iterator, Sequence

from tiny.studies import NONE, Job, Keys, Step
from tiny.truth import Levels, Need, Seen, Truth

_PLANS_OF_A_TEAM = 64


class TeamTruth(Truth):
    """A need's periods, and a visit's, are numbered through one queue after another."""

    def __init__(self, keys: Keys, days: list[list[Job]], steps: list[list[Step]]) -> None:
        teams = keys.get("teams", [{"name": "staff"}])
        self.steps, self.queues = steps, keys.get("queues", [{"name": None}])
        self.names = [team["name"] for team in teams]
        shared = {key: value for key, value in keys.items() if key not in ("max_hours", "max_cost")}
        own = [shared | team | ({"shifts": ()} if "shift_hours" in team else {}) for team in teams]
        closing = {each.get("closing_level", "keep") for each in own}
        if any("closing_level" in each for each in own):
            own = [{"closing_level": "keep"} | each for each in own]
            level = 0 if closing == {0} else "keep" if closing & {0, "keep"} else 1
            keys = keys | {"closing_level": level}
        if any(each.get("shifts") or each.get("shift_hours") for each in own):
            own = [{"shift_hours": [keys["period_minutes"] / 60]} | each for each in own]
        self.teams = [Truth(each, days) for each in own]
        super().__init__(keys, days)

    def _by_team(self, levels: Sequence[int]) -> Iterator[tuple[Truth, Levels]]:
        for k, team in enumerate(self.teams):
            yield team, tuple(levels[k * self.count : (k + 1) * self.count])

    def serving(self, levels: Sequence[int]) -> Levels:
        return sum((team.serving(own) for team, own in self._by_team(levels)), ())

    def _needs(self) -> Iterator[Need]:
        for _, needs in itertools.groupby(super()._needs(), key=lambda need: id(need[0])):
            for (q, queue), need in itertools.product(enumerate(self.queues), list(needs)):
                if need[0].get("queue", queue["name"]) == queue["name"]:
                    yield need[0], need[1] + q * self.count, need[2] + q * self.count, need[3]

    def staff_cost(self, levels: Levels, counts: Sequence[int]) -> float:
        cost, counts = 0.0, list(counts)
        for team, own in self._by_team(levels):
            cost += team.staff_cost(own, counts[: len(team.shifts)])
            del counts[: len(team.shifts)]
        return cost if self.is_affordable(levels, cost) else math.inf

    def plans(self, most_plans: int = _PLANS_OF_A_TEAM) -> dict[Levels, float]:
        each = [list(team.plans(most_plans).items())[:most_plans] for team in self.teams]
        whole = (zip(*parts, strict=True) for parts in itertools.product(*each))
        costs = {sum(levels, ()): sum(cost) for levels, cost in whole}
        return {levels: cost for levels, cost in costs.items() if self.is_affordable(levels, cost)}

    def _simulate(self, serving: Levels) -> list[list[Seen]]:
        changes = [team.changes(own) for team, own in self._by_team(serving)]
        return [list(self._day(*day, changes)) for day in zip(self.days, self.steps, strict=True)]

    def _day(
        self, day: list[Job], steps: list[Step], changes: list[dict[float, int]]
    ) -> Iterator[Seen]:
        laps = self.lead_in + 1 + self.repeats
        jobs = [(lap * self.end + job[0], *job[1:]) for lap in range(laps) for job in day]
        came, start = self._serve(jobs, steps * laps, changes)
        gone = {k: min(start.get(k, NONE), came[k] + jobs[k][3]) for k in came}
        at, has_left = 0.0, False
        for k, (queue, _) in enumerate(steps, self.lead_in * len(day)):
            _, duration, deadline, patience = jobs[k]
            if k in came:
                at, has_left = came[k], k not in start and patience < NONE
            elif has_left:
                continue
            wait = patience if has_left else start.get(k, NONE) - at
            rivals = [j for j in came if steps[j % len(day)][0] == queue and k in came]
            when = min(at, laps * self.end - 1) % self.end if self.repeats else at
            yield (
                queue * self.count + self.period(when),
                (at - self.lead_in * self.end, duration, deadline, patience),
                wait,
                "left" if has_left else "",
                sum(came[j] <= at < gone[j] for j in rivals),
            )

    def _serve(
        self, jobs: list[Job], steps: list[Step], changes: list[dict[float, int]]
    ) -> tuple[dict[int, float], dict[int, float]]:
        """Return when each visit is released and starts, if it does."""
        came = {k: job[0] for k, job in enumerate(jobs) if not steps[k][1]}
        start: dict[int, float] = {}
        ends: list[list[float]] = [[] for _ in changes]

        def choice(now: float) -> tuple[int, int] | None:
            waiting = [k for k in came if k not in start and 0 <= now - came[k] <= jobs[k][3]]
            lines = {k: self.queues[steps[k][0]] for k in waiting}
            for k in sorted(waiting, key=lambda k: (lines[k].get("priority", 1), came[k], k)):
                for team in map(self.names.index, lines[k].get("teams") or self.names):
                    level = changes[team][max(since for since in changes[team] if since <= now)]
                    if sum(end > now for end in ends[team]) < level:
                        return k, team
            return None

        now = -1.0
        while later := [t for t in itertools.chain(came.values(), *changes, *ends) if t > now]:
            now = min(later)
            while chosen := choice(now):
                k, team = chosen
                start[k] = now
                ends[team].append(now + jobs[k][1])
                if k + 1 < len(jobs) and steps[k + 1][1]:
                    came[k + 1] = now + jobs[k][1]
        return came, start
