"""A study of the user's own SimPy processes."""

import hashlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, StrictBool, field_serializer, model_validator

from simopt._arrays import Floats
from simopt._settings import Amount, DataPath, Positive
from simopt.blackbox.fingerprint import fingerprint
from simopt.errors import InputError
from simopt.parallel.executors import check_workers
from simopt.queueing import Demand, Scenarios
from simopt.queueing.clock import DAY
from simopt.queueing.network.rules import Line
from simopt.queueing.processes.player import Player
from simopt.queueing.processes.rules import Desks
from simopt.queueing.processes.scenario import Seeds
from simopt.staffing import Model
from simopt.staffing.processes.calls import Calls, Where
from simopt.staffing.processes.system import ProcessSystem
from simopt.staffing.system import System, system_of

_SCENARIOS = 30
# Defaults that are sized by jobs take one run of a user's model to be as slow as so many.
_AS_SLOW_AS = 5000
_IN_THE_PROCESS = {
    "queues": "each team is its own queue, and the process chooses which to request",
    "patience": "write it in the process, as request | env.timeout(minutes)",
    "max_queue": "write it in the process, which can look at len(team.queue)",
}


class SimPyModel(Model):
    """Takes every key of a study but the demand. docs/own-simulation.md explains these.

    Attributes:
        process: `process(env, teams, scenario, **parameters)` starts one scenario's processes.
        monotone: a promise that more staff never make any team's service worse, in any period.
        assumed_bound: whether to spend calls on one, once the search has ended.
        recorded_costs: the price of each unit that is recorded under a name.
        overrun_minutes: the longest that a run goes on for after closing.
        call_seconds: a run that takes longer is stopped.
        workers: with `scheduler`, `store` and `version`, as for `simopt.optimise`.
    """

    has_process: ClassVar[bool] = True

    process: Callable[..., Any]
    parameters: Mapping[str, Any] = Field(default_factory=dict)
    monotone: StrictBool = False
    assumed_bound: StrictBool = True
    recorded_costs: Mapping[str, Amount] = Field(default_factory=dict)
    overrun_minutes: Amount = DAY
    call_seconds: Annotated[Positive, Field(exclude=True)] = 30
    workers: Annotated[int | None, Field(strict=True, exclude=True)] = None
    scheduler: Annotated[str | None, Field(exclude=True)] = None
    store: Annotated[DataPath | None, Field(exclude=True)] = None
    version: str | None = None

    def sources(self) -> Sequence[Demand]:
        return ()

    def draw(self, sources: Sequence[Demand], count: int, seed: int | None, stream: int) -> Seeds:
        return Seeds.drawn(count, self.seed if seed is None else seed, stream)

    def sample_size(self) -> int:
        return self.scenarios or _SCENARIOS

    def loaded(self) -> Self:
        """Whole solves go to workers, and each makes its own calls."""
        return self.replace(workers=None, scheduler=None, store=None)

    def own_code(self) -> Sequence[object]:
        return [self.process]

    def fingerprint(self) -> str:
        code = fingerprint([self.version or self.process, dict(self.parameters)])
        return hashlib.sha256(f"{super().fingerprint()}{code}".encode()).hexdigest()

    def load(self, scenarios: Scenarios) -> Floats:
        return system_of(self, scenarios).load

    @property
    def jobs_each(self) -> float:
        return _AS_SLOW_AS

    @property
    def has_teams(self) -> bool:
        return True

    @property
    def queue_names(self) -> list[str]:
        return [team.name for team in self.all_teams]

    @property
    def queue(self) -> Desks:
        lines = tuple(Line(name, (k,)) for k, name in enumerate(self.queue_names))
        rules: dict[str, Any] = vars(super().queue) | {"lines": lines}
        return Desks(**rules, overrun=self.overrun_minutes)

    @property
    def cost_per_minute_waited(self) -> float | None:
        return (self.waiting_cost or 0.0) if self.recorded_costs else self.waiting_cost

    @property
    def record_prices(self) -> Mapping[str, float]:
        return self.recorded_costs if self.chosen_goal == "least-total-cost" else {}

    @field_serializer("process")
    def _name(self, process: Callable[..., Any]) -> str:
        named = getattr(process, "func", process)
        return str(getattr(named, "__qualname__", type(named).__qualname__))

    @field_serializer("parameters")
    def _shown(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        return {key: _plain(value) for key, value in parameters.items()}

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if not callable(keys.get("process")):
            raise InputError(
                "process: give a function of env, teams and scenario. A file cannot name one: on "
                "the command line, add --process FILE.py:FUNCTION."
            )
        for key, instead in _IN_THE_PROCESS.items():
            if keys.get(key) not in (None, (), []):
                raise InputError(f"{key}: a SimPy model has no such key. Instead, {instead}.")
        return keys

    @model_validator(mode="after")
    def _check_process(self) -> Self:
        check_workers(self.workers, self.scheduler)
        try:
            inspect.signature(self.process).bind(None, None, None, **self.parameters)
        except TypeError as error:
            raise InputError(
                f"process: it is called with env, teams, scenario and any parameters ({error})."
            ) from None
        if self.recorded_costs and self.cvar:
            raise InputError("cvar applies to waiting alone. Remove it, or recorded_costs.")
        return self


def _plain(value: Any) -> Any:
    """Return a parameter as JSON holds it, or else the name of its type."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"


@system_of.register
def _system(
    model: SimPyModel, scenarios: Scenarios, threads: int | None = None, in_a_row: bool = False
) -> System:
    model.queue.check_releases(scenarios)
    assert isinstance(scenarios, Seeds)
    player = Player(model.process, model.parameters, model.queue, model.call_seconds)
    where = Where(model.workers, model.scheduler, model.store, model.version)
    calls = Calls(player, scenarios.seed or 0, where)
    return ProcessSystem(model, scenarios, calls, model.monotone, model.assumed_bound)
