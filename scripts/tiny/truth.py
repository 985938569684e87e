"""What the manual says a study means, worked out by trying every plan. It imports no simopt."""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from tiny.studies import NONE, WEEKDAYS, Job, Keys

Levels = tuple[int, ...]
# A target, its first period and the one after its last, and the share or the wait required.
Need = tuple[Keys, int, int, float]
# A job with its period, wait, way of being lost, and the queue that it found.
Seen = tuple[int, Job, float, str, int]
_MOST_PLANS = 1500
_LESS_IS_BETTER = ("mean-wait", "abandonment")


def _minutes(clock: str) -> int:
    return 60 * int(clock[:2]) + int(clock[3:])


class Truth:
    """One study on one sample."""

    def __init__(self, keys: Keys, days: list[list[Job]]) -> None:
        self.keys, self.days = keys, days
        self.length, self.opens = keys["period_minutes"], _minutes(keys["start"])
        day_minutes = (_minutes(keys["end"]) - self.opens) % 1440 or 1440
        self.per_day, self.all_day = day_minutes // self.length, day_minutes == 1440
        self.count = self.per_day * keys["days"]
        self.begins = [
            t // self.per_day * 1440 + t % self.per_day * self.length for t in range(self.count)
        ]
        self.open = [t for t in range(self.count) if self._is_open(t)]
        self.end = self.begins[self.open[-1]] + self.length
        never_closes = self.all_day and len(self.open) == self.count
        self.repeats = never_closes and "closing_level" not in keys and keys.get("repeats", True)
        self.closing = 0 if self.repeats else keys.get("closing_level", "keep")
        self.lead_in = self._lead_in() if self.repeats else 0
        work = max(sum(job[1] for job in day) for day in days)
        self.latest = 2 * self.end if self.repeats else self.end + (work if self.closing else 0)
        self.penalty = keys.get("penalty") or self._default_penalty()
        self.shifts, self.needs = list(self._shifts()), list(self._needs())
        self._starts = cache(self._simulate)

    def each(self, key: str, default: Any) -> list[Any]:
        value = self.keys.get(key, default)
        return (value * self.count if isinstance(value, list) else [value] * self.count)[
            : self.count
        ]

    def period(self, release: float) -> int:
        return max(t for t in self.open if self.begins[t] <= release)

    def serving(self, levels: Sequence[int]) -> Levels:
        away = self.each("shrinkage", 0)
        return tuple(int(y * (1 - Fraction(str(a)))) for y, a in zip(levels, away, strict=True))

    def _is_open(self, t: int) -> bool:
        weekday = WEEKDAYS.index(self.keys.get("first_weekday", "Mon")) + t // self.per_day
        text = self.keys.get("open", {}).get(WEEKDAYS[weekday % 7])
        if text in (None, "closed"):
            return text is None
        opens, closes = (_minutes(clock) for clock in text.split("-"))
        return bool(
            (self.opens + self.begins[t] - opens) % 1440 < ((closes - opens) % 1440 or 1440)
        )

    def _lead_in(self) -> int:
        durations = [job[1] for day in self.days for job in day]
        typical = sum(d * d for d in durations) / (sum(durations) or 1)
        return max(1, math.ceil(3 * typical / self.end))

    def _default_penalty(self) -> float:
        can_strand = self.closing in (0, "keep")
        jobs = [job for day in self.days for job in day if can_strand or job[2] < NONE]
        return float(max([self.end, *(min(due - d, self.latest) - r for r, d, due, _ in jobs)]))

    def _shifts(self) -> Iterator[tuple[Keys, int, list[int], float]]:
        """Yield each shift's kind, day, periods at work and cost, in the order of a plan's."""
        kinds = self.keys.get("shifts") or [{"hours": h} for h in self.keys.get("shift_hours", ())]
        for kind, t in itertools.product(kinds, range(self.count)):
            span, day = round(kind["hours"] * 60 / self.length), t // self.per_day
            starts = [(_minutes(each) - self.opens) % 1440 for each in kind.get("starts", ())]
            if starts and self.begins[t] % 1440 not in starts:
                continue
            periods = [(t + k) % self.count for k in range(span)]
            if not (self.all_day or t % self.per_day + span <= self.per_day) or set(periods) - set(
                self.open
            ):
                continue
            for pause in kind.get("breaks", ()):
                first = round(pause["after_hours"] * 60 / self.length)
                del periods[first : first + pause["minutes"] // self.length]
            hourly = len(periods) * self.length / 60 * self.keys["hourly_cost"]
            yield kind, day, periods, kind.get("cost", hourly)

    def _needs(self) -> Iterator[Need]:
        for target in self.keys.get("targets", ()):
            span = {"period": 1, "day": self.per_day, "horizon": self.count}[target["over"]]
            required = target.get("share", _wait(target))
            stretches = [(span, required)]
            if span > 1 and target["kind"] == "service-level":
                floor = target.get("floor", min(0.5, required))
                stretches += [(1, floor)] * (floor > 0)
            if span > 1 and target["kind"] == "abandonment":
                stretches += [(1, max(0.5, required))]
            if span > 1 and target["kind"] == "mean-wait":
                stretches += [(1, target.get("ceiling_minutes", 3 * required))]
            for size, value in stretches:
                for first in range(0, self.count, size):
                    if any(first <= t < first + size for t in self.open):
                        yield target, first, first + size, value

    def changes(self, serving: Levels) -> dict[float, int]:
        """Return the level from each moment at which it is set."""
        changes: dict[float, int] = {}
        for lap, t in itertools.product(range(self.lead_in + 1 + self.repeats), self.open):
            changes[lap * self.end + self.begins[t]] = serving[t]
            after = serving[t] if self.closing == "keep" else self.closing
            changes[lap * self.end + self.begins[t] + self.length] = after
        return changes

    def _simulate(self, serving: Levels) -> list[list[Seen]]:
        changes, days = self.changes(serving), []
        for day in self.days:
            laps = [
                (lap * self.end + job[0], job) for lap in range(self.lead_in + 1) for job in day
            ]
            turns = _serve(
                [(at, job[1], job[3]) for at, job in laps],
                changes,
                self.keys.get("max_queue", NONE),
            )
            stays = [
                (at, min(turn, at + job[3])) for (at, job), turn in zip(laps, turns, strict=True)
            ]
            seen = []
            for (at, job), turn in list(zip(laps, turns, strict=True))[len(laps) - len(day) :]:
                lost = "turned away" if turn < at else "left" if turn - at > job[3] else ""
                wait = {"turned away": 0, "left": job[3], "": turn - at}[lost]
                queue = sum(came <= at < gone for came, gone in stays)
                seen.append((self.period(job[0]), job, wait, lost, queue))
            days.append(seen)
        return days

    def staff_cost(self, levels: Levels, counts: Sequence[int]) -> float:
        """Return infinity if the plan breaks a rule."""
        keys, hours = self.keys, sum(levels) * self.length / 60
        cost = hours * keys["hourly_cost"]
        if self.shifts:
            worked = list(zip(counts, self.shifts, strict=True))
            cost = sum(n * shift[3] for n, shift in worked)
            if levels != self.levels_of(counts):
                return math.inf
            for _, (kind, day, _, _) in worked:
                total = sum(n for n, shift in worked if shift[0] is kind and shift[1] == day)
                if not kind.get("min_count", 0) <= total <= kind.get("max_count", NONE):
                    return math.inf
        low, high = self.each("min_level", 0), self.each("max_level", NONE)
        within = all(
            low[t] <= y <= high[t] if t in self.open else y == 0 for t, y in enumerate(levels)
        )
        is_steady = within and self._is_smooth(levels) and self._is_calm(levels)
        return cost if is_steady and self.is_affordable(levels, cost) else math.inf

    def is_affordable(self, levels: Levels, cost: float) -> bool:
        hours, most = sum(levels) * self.length / 60, self.keys.get("max_cost", NONE)
        return bool(hours <= self.keys.get("max_hours", NONE) and cost <= most * (1 + 1e-9))

    def _is_smooth(self, levels: Levels) -> bool:
        pairs = [
            (a, b)
            for a, b in itertools.pairwise(self.open)
            if self.begins[b] - self.begins[a] == self.length
        ]
        pairs += [(self.count - 1, 0)] * self.repeats
        return all(
            abs(levels[a] - levels[b]) <= self.keys.get("max_change", NONE) for a, b in pairs
        )

    def _is_calm(self, levels: Levels) -> bool:
        if "max_occupancy" not in self.keys:
            return True
        room = [
            n * self.keys["max_occupancy"] * self.length * len(self.days)
            for n in self.serving(levels)
        ]
        for job in itertools.chain(*self.days):
            room[self.period(job[0])] -= job[1]
        return bool(min(room) >= -1e-7)

    def levels_of(self, counts: Sequence[int]) -> Levels:
        levels = [0] * self.count
        for n, shift in zip(counts, self.shifts, strict=True):
            for t in shift[2]:
                levels[t] += n
        return tuple(levels)

    def achieved(self, levels: Levels, need: Need) -> float:
        """Return the share, or the mean wait, that a target is judged by."""
        target, first, last, _ = need
        days = [
            [job for job in day if first <= job[0] < last]
            for day in self._starts(self.serving(levels))
        ]
        jobs, within = list(itertools.chain(*days)), _wait(target)
        if target["kind"] == "mean-wait":
            return sum(self.latest if job[2] == NONE else job[2] for job in jobs) / max(
                len(jobs), 1
            )
        grace = target.get("grace_seconds", -1) / 60
        if target["kind"] == "abandonment":
            gone = [
                wait > grace if lost == "left" else bool(lost) or wait == NONE
                for _, _, wait, lost, _ in jobs
            ]
            return sum(gone) / max(len(jobs), 1)
        if target["kind"] == "service-level":
            good = [
                wait <= grace if lost == "left" else not lost and wait <= within
                for _, _, wait, lost, _ in jobs
            ]
        elif target["kind"] == "longest-wait":
            good = [all(job[2] <= within for job in day) for day in days]
        else:
            good = [all(job[4] <= target["jobs"] for job in day) for day in days]
        return sum(good) / len(good) if good else 1.0

    def room(self, levels: Levels, need: Need) -> float:
        """Return by how much a target is beaten, in its own terms."""
        room = self.achieved(levels, need) - need[3]
        return -room if need[0]["kind"] in _LESS_IS_BETTER else room

    def share_used(self, levels: Levels) -> float:
        """Return the most that is used of what any target allows: its wait, or its late share."""
        allowed = [n[3] if n[0]["kind"] in _LESS_IS_BETTER else 1 - n[3] for n in self.needs]
        pairs = zip(self.needs, allowed, strict=True)
        return max((1 - self.room(levels, need) / most for need, most in pairs if most), default=0)

    def waiting(self, levels: Levels) -> float:
        totals = [
            sum(
                self.penalty if not left and (wait == NONE or r + wait + d > due + 1e-9) else wait
                for _, (r, d, due, _), wait, left, _ in day
            )
            for day in self._starts(self.serving(levels))
        ]
        tail = (1 - self.keys.get("cvar", 0)) * len(totals)
        return float(min(v + sum(max(total - v, 0) for total in totals) / tail for v in totals))

    def objective(self, levels: Levels, cost: float) -> float:
        """Return infinity if the plan breaks a rule or misses a target."""
        if cost == math.inf or any(self.room(levels, need) < -1e-9 for need in self.needs):
            return math.inf
        if self.keys["goal"] == "least-wait":
            return self.waiting(levels)
        price = self.keys.get("waiting_cost", 0)
        return float(cost + (price and price * self.waiting(levels)))

    def plans(self, most_plans: int = _MOST_PLANS) -> dict[Levels, float]:
        """Return the least cost of each set of levels that keeps the rules.

        With no maximum, levels or shifts go as high as `most_plans` allows.
        """
        choices = len(self.shifts) or self.count
        most = min(int(most_plans ** (1 / choices) + 1e-9) - 1, max(self.each("max_level", 12)))
        costs: dict[Levels, float] = {}
        for counts in itertools.product(range(max(most, 2) + 1), repeat=choices):
            levels = self.levels_of(counts) if self.shifts else counts
            if (cost := self.staff_cost(levels, counts)) < costs.get(levels, math.inf):
                costs[levels] = cost
        return costs

    def best(self) -> float:
        """Return the least objective, or infinity if there is no plan."""
        best = math.inf
        for levels, cost in sorted(self.plans().items(), key=lambda plan: plan[1]):
            if best == 0 or (cost >= best and self.keys["goal"] != "least-wait"):
                break
            best = min(best, self.objective(levels, cost))
        return best


def _wait(target: Keys) -> float:
    return float(target.get("minutes", target.get("seconds", 0) / 60))


def _serve(
    jobs: list[tuple[float, float, float]], changes: dict[float, int], max_queue: float
) -> list[float]:
    """Return when each job's turn comes, by trying every moment at which something changes."""
    turns, finishes, leaves, previous = [], list[float](), list[float](), 0.0
    for release, duration, patience in jobs:
        turn = earliest = max(release, previous)
        for turn in sorted({earliest, NONE, *(m for m in [*changes, *finishes] if m > earliest)}):
            level = changes[max(since for since in changes if since <= turn)]
            if turn < NONE and sum(finish > turn for finish in finishes) < level:
                break
        if turn > release and sum(leave > release for leave in leaves) >= max_queue:
            turns.append(-NONE)
            continue
        turns.append(turn)
        leaves.append(min(turn, release + patience))
        if not turn - release > patience:
            previous = turn
            finishes.append(turn + duration)
    return turns
