"""Keeping the scoring of a plan within the time limit of its solve."""

from simopt.benders import Options, Plan
from simopt.staffing.scoring.evaluation import score
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.system import System
from simopt.timer import Timer

# A limit may be overrun by a tenth or by a second. Scoring takes up to this much of that.
_GRACE = 0.6
# A sample with fewer jobs and periods is scored well within the grace.
_FEW_JOBS, _FEW_PERIODS = 300_000, 200
# Time is kept for so many further scores, if that is at most this share of the limit.
_SCORES, _SHARE = 8, 0.15


def with_grace(options: Options) -> Timer:
    """Return a timer for the time limit and the part of its overrun that scoring may use."""
    limit = options.time_limit
    return Timer(None if limit is None else limit + _GRACE * max(limit / 10, 1.0))


def scoring_seconds(form: Formulation, options: Options) -> float:
    """Return the time to keep back for scoring, from what a part of the sample takes."""
    system, rules = form.system, form.rules
    sample, levels = system.scenarios, tuple(form.ceiling.tolist())
    if not options.time_limit or (len(sample.jobs) < _FEW_JOBS and len(levels) < _FEW_PERIODS):
        return 0.0

    def seconds(count: int) -> float:
        timer, part = Timer(), System(system.model, sample.part(0, count), system.threads)
        score(part, rules, Plan(levels, (0,) * len(rules.placed)))
        return timer.seconds

    few, alone = 2 + len(sample) // 30, seconds(1)
    once = alone + max(seconds(few) - alone, 0.0) * len(sample) / (few - 1)
    return once + min(_SCORES * once, _SHARE * options.time_limit)
