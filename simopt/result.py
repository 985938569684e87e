"""What `simopt.solve`, `simopt.assess` and `simopt.frontier` return."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from simopt.io.results import read_record
from simopt.io.study_file import model_class
from simopt.staffing import Model
from simopt.staffing.records import FrontierData, ResultData

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class Result(ResultData):
    """A plan, what is proved about it, and how it does on fresh scenarios.

    docs/results.md lists the fields.
    """

    def summary(self) -> str:
        """Return the answer as text: what a manager asks, the tables, and then the proof."""
        from simopt.report.text import answer_text

        return answer_text(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the plan over the workload, on `ax` or else on a new figure.

        Raises:
            InputError: if there is no plan.
        """
        from simopt.report.plots import plot_plan

        return plot_plan(self, ax)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write result.json, the CSV tables, report.html and report.xlsx.

        If this result has no plan and the folder holds one that has, that one is kept: nothing is
        written, and a warning is logged.

        Raises:
            InputError: if the folder cannot be written, or holds other files of those names.
        """
        from simopt.report.folder import save_answer

        save_answer(self, folder)

    def study(self, **changes: Any) -> Model:
        """Return the model that was solved, with the sample's size and seed as its own.

        Args:
            changes: to its keys. A SimPy model needs its `process` again.

        Raises:
            InputError: if no installed package offers that kind of model.
        """
        inputs = self.inputs
        drawn = {} if inputs.seed is None else {"scenarios": inputs.scenarios, "seed": inputs.seed}
        return model_class(inputs.model)(**inputs.keys | drawn | changes)


@dataclass(frozen=True, kw_only=True)
class Frontier(FrontierData):
    """The least waiting for each of several budgets."""

    def summary(self) -> str:
        """Return a table with a row for each budget."""
        from simopt.report.text import frontier_text

        return frontier_text(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw waiting against staff cost, on `ax` or else on a new figure.

        Raises:
            InputError: if no budget has a plan.
        """
        from simopt.report.plots import plot_frontier

        return plot_frontier(self, ax)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write frontier.json, frontier.csv and frontier.html. Otherwise as `Result.save`."""
        from simopt.report.folder import save_frontier

        save_frontier(self, folder)


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result back from its folder, or from its JSON file.

    Raises:
        InputError: if it is not a result, or is of a newer format.
    """
    return read_record(path, Result)
