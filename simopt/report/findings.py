"""What an answer says, in the order that the terminal, the page and the workbook all follow."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from simopt.errors import WARNING
from simopt.report.overview import Topic, backlog_grows, is_given, left_out, overview
from simopt.report.proof import proof
from simopt.report.table import amount, printable
from simopt.report.tables import counted
from simopt.staffing.inputs import Inputs
from simopt.staffing.records import FrontierData, ResultData

FILES_HEADING = "How the files were read"
_FALLS_BEHIND = (
    "does not keep up with the work. The backlog grows each time that the plan repeats, so waits "
    "will grow beyond those shown."
)


@dataclass(frozen=True)
class Findings:
    """All that a report says in words.

    Attributes:
        warnings: what makes the rest doubtful.
        topics: what a manager asks.
        notes: what else to bear in mind, such as why a score is missing.
        proof: what is proved, under `proof_heading`.
        files: what was understood of each data file.
    """

    warnings: Sequence[str]
    topics: Sequence[Topic]
    notes: Sequence[str]
    proof_heading: str
    proof: Sequence[str]
    files: Sequence[str]


def findings(answer: ResultData) -> Findings:
    """Return the findings on a plan, or on why there is none."""
    notes = list(answer.notes)
    if backlog_grows(answer.in_sample, answer.fresh):
        notes.append(f"{WARNING}this plan {_FALLS_BEHIND}")
    for baseline in answer.baselines:
        if not baseline.in_sample.keeps_rules:
            notes.append(f"{baseline.name} does not keep the study's rules.")
        if backlog_grows(baseline.in_sample, baseline.fresh):
            notes.append(f"{baseline.name} {_FALLS_BEHIND}")
    heading = "No proof" if is_given(answer) else "Proof and solver"
    return _sorted(answer.inputs, overview(answer), notes, heading, proof(answer))


def frontier_findings(curve: FrontierData) -> Findings:
    """Return what a frontier's figures are on, and how much simulation it saved."""
    notes = list(curve.notes)
    if behind := [amount(p.budget) for p in curve.points if backlog_grows(p.in_sample, p.fresh)]:
        notes.append(f"{WARNING}the plan for a budget of {' or '.join(behind)} {_FALLS_BEHIND}")
    if fresh := next((point.fresh for point in curve.points if point.fresh), None):
        notes.append(
            f"Fresh, and the columns after it, are on {counted(fresh.scenarios, 'fresh scenario')}."
        )
    if level := curve.inputs.keys.get("cvar"):
        notes.append(f"Minutes waited are over the worst {100 * (1 - level):g}% of scenarios.")
    score = next((point.in_sample for point in curve.points if point.in_sample), None)
    topics = [left_out(curve.inputs, score)] if score else []
    return _sorted(curve.inputs, topics, notes, "Proof and solver", _frontier_proof(curve))


def _frontier_proof(curve: FrontierData) -> Iterator[str]:
    proved = sum(point.status == "optimal" for point in curve.points)
    yield (
        f"{proved} of {counted(len(curve.points), 'budget')} proved optimal on "
        f"{counted(curve.inputs.scenarios, 'scenario')}, in {curve.seconds:.1f} s."
    )
    yield (
        f"{curve.reused:,} of {counted(curve.simulations, 'simulation')} were reused from the "
        f"solves before ({curve.reused / max(curve.simulations, 1):.0%})."
    )


def _sorted(
    inputs: Inputs,
    topics: Iterable[Topic],
    notes: Iterable[str],
    proof_heading: str,
    proved: Iterable[str],
) -> Findings:
    """Put each note in its place. One about a file starts with that file's name."""
    files = tuple(printable(f"{PurePath(path).name}: ") for path in inputs.data_sha256)
    said = list(map(printable, notes))
    return Findings(
        warnings=[note for note in said if note.startswith(WARNING)],
        topics=[
            Topic(each.label, printable(each.headline), list(map(printable, each.details)))
            for each in topics
        ],
        notes=[note for note in said if not note.startswith((WARNING, *files))],
        proof_heading=proof_heading,
        proof=list(map(printable, proved)),
        files=[note for note in said if note.startswith(files)],
    )
