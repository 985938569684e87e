"""The checked types of a study's keys, for writing models of your own."""

from typing import Annotated, Any, Literal

from pydantic import PlainSerializer, PlainValidator

from simopt._settings import Amount, Count, DataPath, Positive, PositiveCount, Share
from simopt.errors import InputError
from simopt.limits import MAX_LEVEL
from simopt.queueing.clock import Clock

__all__ = [
    "Amount",
    "Clock",
    "ClosingLevel",
    "Count",
    "DataPath",
    "LevelByPeriod",
    "Positive",
    "PositiveCount",
    "Share",
]


def _level(value: Any) -> int:
    if type(value) is not int or not 0 <= value <= MAX_LEVEL:
        raise InputError(f"{value!r} is not a level. Levels are whole, from 0 to {MAX_LEVEL:,}.")
    return value


def _levels(value: Any) -> int | tuple[int, ...]:
    return tuple(map(_level, value)) if isinstance(value, list | tuple) else _level(value)


def _shares(value: Any) -> float | tuple[float, ...]:
    for share in value if isinstance(value, list | tuple) else [value]:
        if type(share) not in (int, float) or not 0 <= share < 1:
            raise InputError(f"{share!r} is not a share from 0 to below 1. Write 30% as 0.3.")
    return tuple(map(float, value)) if isinstance(value, list | tuple) else float(value)


def _closing_level(value: Any) -> int | str:
    if isinstance(value, str) and value != "keep":
        raise InputError(f'"{value}" is neither a level nor "keep".')
    return value if value == "keep" else _level(value)


_AS_IT_IS = PlainSerializer(lambda value: value)
LevelByPeriod = Annotated[int | tuple[int, ...], PlainValidator(_levels), _AS_IT_IS]
ClosingLevel = Annotated[int | Literal["keep"], PlainValidator(_closing_level), _AS_IT_IS]


ShareByPeriod = Annotated[float | tuple[float, ...], PlainValidator(_shares), _AS_IT_IS]
