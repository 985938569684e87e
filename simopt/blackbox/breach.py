"""Evidence that a simulation is not what a proof needs it to be."""

from dataclasses import dataclass
from typing import Literal

Point = tuple[int, ...]


@dataclass(frozen=True)
class Breach:
    """Two calls, on one scenario, that cannot both be right if the assumptions hold.

    Attributes:
        kind: the assumption that fails.
        measure: the name of the output that shows it.
        scenario: its position among the scenarios, from 0.
        lower: the plan with less of the resources. For "repeatable", the same plan as `higher`.
        lower_value: the measure at `lower`, as `higher_value` is at `higher`.
    """

    kind: Literal["monotone", "repeatable", "depends_on"]
    measure: str
    scenario: int
    lower: Point
    higher: Point
    lower_value: float
    higher_value: float

    def __str__(self) -> str:
        where = f"in scenario {self.scenario}, {self.measure}"
        first, second = f"{self.lower_value:.12g}", f"{self.higher_value:.12g}"
        if self.kind == "repeatable":
            return (
                f"The simulation is not repeatable: {where} at {self.lower} was {first} and then "
                f"{second}. Draw every random number from the scenario."
            )
        rise = f"{where} rises from {first} at {self.lower} to {second} at {self.higher}"
        if self.kind == "monotone":
            return f"The simulation is not monotone: {rise}."
        return (
            f"The simulation is not monotone, or depends_on leaves a resource out: {rise}, "
            "though none of the resources that it lists is lower."
        )


class Breached(Exception):
    """Ends a proof, which a breach has made worthless."""
