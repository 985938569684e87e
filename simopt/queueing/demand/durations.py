"""How long jobs take, and how long they will wait."""

from collections.abc import Mapping
from typing import Annotated, Any, Final, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from simopt._arrays import Floats
from simopt._settings import Amount, Positive, Settings
from simopt.errors import InputError

FROM_LOG: Final = "from-log"


class Durations(Settings):
    """A distribution of minutes.

    Attributes:
        distribution: its family.
        minutes: its mean. An empirical distribution has `values` instead.
        sd_minutes: its standard deviation, for the lognormal and gamma families.
        values: the observations that an empirical distribution draws from.
    """

    distribution: Literal["fixed", "exponential", "lognormal", "gamma", "empirical"] = "exponential"
    minutes: Positive | None = None
    sd_minutes: Positive | None = None
    values: tuple[Amount, ...] | None = None

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        needed = {
            "minutes": self.distribution != "empirical",
            "sd_minutes": self.distribution in ("lognormal", "gamma"),
            "values": self.distribution == "empirical",
        }
        for key, is_needed in needed.items():
            if is_needed != bool(getattr(self, key)):
                verb = "needs" if is_needed else "does not take"
                raise InputError(f'the {self.distribution} distribution {verb} "{key}".')
        return self

    @property
    def mean(self) -> float:
        """The mean, in minutes."""
        return self.minutes or float(np.mean(self.values or ()))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Return so many independent durations."""
        if self.values:
            return rng.choice(self.values, count)
        if self.distribution == "fixed":
            return np.full(count, self.mean)
        if self.sd_minutes is None:
            return rng.exponential(self.mean, count)
        spread = (self.sd_minutes / self.mean) ** 2
        if self.distribution == "gamma":
            return rng.gamma(1 / spread, self.mean * spread, count)
        variance = np.log1p(spread)
        return rng.lognormal(np.log(self.mean) - variance / 2, np.sqrt(variance), count)


def _from_number(value: Any) -> Any:
    return {"minutes": value} if isinstance(value, int | float) else value


# In a study file, a bare number is the mean of an exponential distribution.
DurationsOrMean = Annotated[Durations, BeforeValidator(_from_number)]


def _patience(value: Any) -> Any:
    """Settle which kind it is here, so that an error is of that kind and not of both."""
    keys = _from_number(value)
    if isinstance(keys, Mapping):
        return Durations(**keys)
    if isinstance(value, Durations) or value == FROM_LOG:
        return value
    shown = f'"{value}"' if isinstance(value, str) else f"{value!r:.60}"
    raise InputError(
        f'{shown} is not allowed; it should be a mean in minutes, a distribution, or "{FROM_LOG}".'
    )


Patience = Annotated[Durations | Literal["from-log"], BeforeValidator(_patience)]
