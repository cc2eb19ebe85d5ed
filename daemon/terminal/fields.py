"""Field types for what devices and people write: lenient where the meaning is plain, strict where it is not."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import UTC, datetime
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema, model_validator

from dockd.solvers.problem import MAX_UNITS

MAX_ID_LENGTH = 128
MAX_LABEL_LENGTH = 512
MAX_DESTINATIONS = 2000
MAX_NUMBER, MAX_SECONDS = 1e7, 1e8
LATEST_IN_SECONDS = 1e11
"""A larger time since 1970 is in milliseconds."""
_EARLIEST, _LATEST = datetime(1990, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def to_id(value: object) -> str:
    """An id as the contract defines it: trimmed text, where the number 7 means "7"."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("must be text or a whole number")
    text = str(value).strip()
    if not 1 <= len(text) <= MAX_ID_LENGTH:
        raise ValueError(f"must have 1 to {MAX_ID_LENGTH} characters")
    if not text.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text):
        raise ValueError("must have no control characters")
    return text


def _to_label(value: object) -> str:
    """Unlike an id, what a scanner gives may be long, and hold GS1's separators."""
    text = value.strip() if isinstance(value, str) else to_id(value)
    if not 1 <= len(text) <= MAX_LABEL_LENGTH or any(unicodedata.category(letter) == "Cs" for letter in text):
        raise ValueError(f"must have 1 to {MAX_LABEL_LENGTH} characters")
    return text


def to_whole(value: object) -> int:
    if isinstance(value, str):
        text = value.strip()
        if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", text):
            raise ValueError(f"{text!r} could be a decimal or a thousands mark; write it without one")
        value = float(text) if _NUMBER.fullmatch(text) else None
    if isinstance(value, bool) or not (isinstance(value, int) or (isinstance(value, float) and value.is_integer())):
        raise ValueError("must be a whole number")
    return int(value)


def to_time(value: object) -> datetime:
    """RFC 3339, or seconds or milliseconds since 1970."""
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value)
    try:
        if isinstance(value, int | float) and not isinstance(value, bool):
            value = datetime.fromtimestamp(value / 1000 if value > LATEST_IN_SECONDS else value, UTC)
        elif isinstance(value, str):
            value = datetime.fromisoformat(value.strip().upper())
    except (ValueError, OverflowError, OSError):
        value = None
    if not isinstance(value, datetime):
        raise ValueError("must be a time such as 2027-01-04T18:00:00Z, or seconds since 1970")
    if value.tzinfo is None:
        raise ValueError("has no time zone; end it with Z or an offset such as -05:00")
    if not _EARLIEST <= value <= _LATEST:
        raise ValueError(f"must lie between the years {_EARLIEST.year} and {_LATEST.year}")
    return value


def to_word(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def to_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return value


def _to_freight(value: object) -> object:
    if not isinstance(value, Mapping):
        raise ValueError('must map destinations to units, such as {"YUL": 6}')
    freight = {}
    for key, units in value.items():
        try:
            destination = to_id(key)
        except ValueError as error:
            raise ValueError(f"the destination {str(key)[:40]!r} {error}") from None
        if destination in freight:
            raise ValueError(f"names {destination!r} twice")
        freight[destination] = units
    return freight


Word = BeforeValidator(to_word)
"""Makes a Literal take other letter case and stray spaces."""
Id = Annotated[
    str, BeforeValidator(to_id), WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_ID_LENGTH})
]
Label = Annotated[
    str, BeforeValidator(_to_label), WithJsonSchema({"type": "string", "minLength": 1, "maxLength": MAX_LABEL_LENGTH})
]
Count = Annotated[int, Field(ge=0, le=MAX_UNITS), BeforeValidator(to_whole)]
Positive = Annotated[int, Field(ge=1, le=MAX_UNITS), BeforeValidator(to_whole)]
Number = Annotated[float, Field(ge=-MAX_NUMBER, le=MAX_NUMBER, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Seconds = Annotated[float, Field(ge=0, le=MAX_SECONDS, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Weight = Annotated[float, Field(ge=0, le=MAX_NUMBER, allow_inf_nan=False), BeforeValidator(_not_a_flag)]
Note = Annotated[str, BeforeValidator(lambda text: str(text)[:500].encode(errors="replace").decode())]
Time = Annotated[datetime, BeforeValidator(to_time)]
Freight = Annotated[dict[str, Count], Field(max_length=MAX_DESTINATIONS), BeforeValidator(_to_freight)]


class Lenient(BaseModel):
    """Takes field names in any letter case and with stray spaces. A null is a field left out."""

    model_config = ConfigDict(frozen=True, defer_build=True)
    refuses_unknown: ClassVar[bool] = False

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known, tidy = _field_names(cls), {}
        for key, value in data.items():
            name = str(key).strip().lower()
            if name not in known and cls.refuses_unknown:
                close = get_close_matches(name, known, n=1)
                raise ValueError(
                    f"unknown field {str(key)[:40]!r}" + (f"; did you mean {close[0]!r}?" if close else "")
                )
            if name in known and value is not None:
                if name in tidy:
                    raise ValueError(f"{name!r} is given twice")
                tidy[name] = value
        return tidy


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in model.model_fields.items())


def explain(error: ValidationError) -> str:
    """The first fault, as `place: cause`."""
    fault = error.errors(include_url=False)[0]
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"]).lstrip(".")
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    if fault["type"] == "missing":
        cause = "is missing"
    elif isinstance(fault["input"], str | int | float):
        cause += f" (got {repr(fault['input'])[:60]})"
    return f"{place}: {cause}" if place else cause
