"""Keeping the scoring of a plan within the time limit of its solve."""

from collections.abc import Callable

from simopt.benders import Options
from simopt.benders.solution import Listener
from simopt.staffing.scoring.samples import Samples
from simopt.staffing.scoring.tallies import Tallies
from simopt.staffing.solving.attempts import Attempts
from simopt.staffing.solving.formulation import Formulation
from simopt.staffing.system import system_of
from simopt.timer import Timer

# A limit may be overrun by a tenth or by a second. Scoring takes up to this much of that.
_GRACE = 0.6
# A sample with fewer jobs is scored well within that. Each period and target takes about so long.
_FEW_JOBS, _SECONDS_EACH = 300_000, 1e-4
# Time is kept for so many further scores, if that is at most this share of the limit.
_SCORES, _SHARE = 8, 0.1
# The same for runs of a user's own model.
_SCORING_RUNS, _SHARE_FOR_RUNS = 2000, 0.2


def begin(
    draw: Callable[[], Samples], options: Options, progress: Listener | None
) -> tuple[Samples, Attempts, Timer]:
    """Draw the sample, and return it with the attempts to solve it and the timer for scoring.

    Drawing counts against the time limit, but for at most half of it, so that a plan can be found.
    """
    drawing, samples = Timer(), draw()
    seconds = drawing.seconds
    system = system_of(samples.model, samples.sample)
    attempts = Attempts.begin(options, progress, system).less(seconds)
    grace = _GRACE * max((options.time_limit or 0) / 10, 1.0)
    return samples, attempts, Timer(attempts.timer.remaining + grace)


def scoring_seconds(form: Formulation, options: Options) -> float:
    """Return the time to keep back for scoring, from what a part of the sample takes."""
    system, sample, requirements = form.system, form.system.scenarios, form.requirements
    once = _SECONDS_EACH * (len(form.ceiling) + len(requirements))
    if options.time_limit and len(sample.jobs) > _FEW_JOBS:
        timer, part = Timer(), sample.part(0, 1 + len(sample) // 40)
        measures = [each.measure for each in requirements]
        Tallies(system_of(system.model, part, system.threads), form.ceiling, None, measures)
        once += timer.seconds * len(sample) / len(part)
    limit = options.time_limit or 0
    runs = min(system.seconds_to_score(_SCORING_RUNS), _SHARE_FOR_RUNS * limit)
    return once + min(_SCORES * once, _SHARE * limit) + runs
