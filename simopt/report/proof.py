"""What is proved about a plan, and how it was found."""

from collections.abc import Iterator

from simopt.report.overview import is_given
from simopt.report.table import amount
from simopt.report.tables import counted
from simopt.report.wording import objective_name
from simopt.staffing.records import BROKEN_PROMISE, ResultData


def proof(answer: ResultData) -> Iterator[str]:
    """Yield what is proved on the sample, and what that took."""
    sample = counted(answer.inputs.scenarios, "scenario")
    if answer.objective is None:
        verdict = "Proved infeasible" if answer.status == "infeasible" else "Nothing is proved"
        yield f"{verdict} on {sample}."
        return
    objective = f"objective {amount(answer.objective)} ({objective_name(answer)})"
    if is_given(answer):
        yield "Nothing is proved: the plan was given, and no better one was looked for."
        yield f"On the study's sample of {sample}: {objective}."
        return
    if _is_tightened(answer):
        sample += ", for the tightened targets"
    if answer.status == "optimal":
        yield f"Proved optimal on {sample}: {objective}."
        targets = "those targets" if _is_tightened(answer) else "any stated targets"
        yield f"No plan that keeps the rules and meets {targets} does better there."
    else:
        yield f"Not proved optimal on {sample}: {objective}. {answer.message}".strip()
        if answer.bound is not None:
            yield f"No plan does better than {amount(answer.bound)}, a gap of {answer.gap:.2%}."
        if answer.assumed_bound is not None:
            yield (
                "If more staff never make service worse, no plan does better than "
                f"{amount(answer.assumed_bound)}, a gap of {answer.assumed_gap:.2%}. That is "
                "assumed and not proved: it can fail, though no plan that was tried showed it "
                "failing by enough to matter."
            )
    if answer.inputs.keys.get("monotone") and BROKEN_PROMISE not in answer.message:
        yield "That rests on the study's promise that more staff never make service worse."
    if test := answer.confirmation:
        if test.stopped:
            yield f"Tightening stopped early: {test.stopped}."
        if test.rounds > 1 and test.untightened_objective is not None:
            yield (
                f"Tightening took {test.rounds} solves. For the targets as stated, the objective "
                f"was {amount(test.untightened_objective)}."
            )
    solver = f" with {answer.solver}" if answer.solver else ""
    yield f"Solving took {answer.seconds:.1f} s{solver}."


def _is_tightened(answer: ResultData) -> bool:
    stated = [each.requirement for each in answer.in_sample.targets] if answer.in_sample else []
    return answer.confirmation is not None and list(answer.confirmation.requirements) != stated
