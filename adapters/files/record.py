"""What the JSON file formats share: their version, their care for misspelt fields, and their messages."""

import warnings
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import ValidationError, ValidationInfo, model_validator

from dockd.daemon.terminal.fields import Lenient, explain, to_whole
from dockd.solvers.errors import BadInput

FORMAT = 1
PHYSICAL_FORMAT = 2
"""Written only where a file needs it. A dockd that reads format 1 alone would drop its rules without a word."""
LOAD_RULES_FORMAT = 3
"""Likewise, for shipments, load rules, the yard and breaks."""
_REMARKS = frozenset({"$schema", "name", "comment", "comments", "description", "note", "notes"})
_WRONG_SHAPE = {"model_type": "must be an object, in { }", "dict_type": "must be an object, in { }"} | {
    "list_type": "must be a list, in [ ]"
}
_NOUNS = {"doors": "door", "lanes": "lane"}


class Record(Lenient):
    """Refuses a field that looks like a slip for one of its own. Others may be another program's, and are noted."""

    @model_validator(mode="before")
    @classmethod
    def _mind_unknown_fields(cls, data: Any, info: ValidationInfo) -> Any:
        known = cls.__pydantic_fields__.keys()
        if isinstance(data, Mapping) and not data.keys() <= known:
            given = {str(key).strip().lower(): key for key, value in data.items() if value is not None}
            for name, key in given.items():
                if name in known or name in _REMARKS or name.startswith("_"):
                    continue
                if meant := likely_meant(name, known - given.keys()):
                    raise ValueError(f"unknown field {str(key)[:40]!r}; did you mean {meant!r}?")
                if info.context is not None:
                    info.context[str(key)[:40]] = None
        return data


R = TypeVar("R", bound=Record)


def likely_meant(name: str, known: Collection[str]) -> str | None:
    shuffled = (candidate for candidate in sorted(known) if sorted(candidate) == sorted(name))
    return next(iter(get_close_matches(name, known, n=1, cutoff=0.75)), None) or next(shuffled, None)


def parse_record(model: type[R], data: object, kind: str) -> R:
    """`data` as `model`, or BadInput with the JSON path of the first fault."""
    if not isinstance(data, Mapping):
        raise BadInput(f"a {kind} must be a JSON object, in {{ }}")
    _check_format(_field(data, "format"))
    ignored: dict[str, None] = {}
    try:
        record = model.model_validate(data, context=ignored)
    except ValidationError as error:
        raise BadInput(_explain(error, data)) from None
    if ignored:
        warnings.warn(f"ignoring unknown fields in the {kind}: {', '.join(map(repr, [*ignored][:10]))}", stacklevel=2)
    return record


def plain_number(number: float) -> float:
    """To three decimals, and 120 for 120.0."""
    rounded = round(float(number), 3)
    return int(rounded) if rounded.is_integer() else rounded


def _check_format(stated: object) -> None:
    try:
        version = FORMAT if stated is None else to_whole(stated)
    except ValueError as error:
        raise BadInput(f"format: {error}") from None
    if version > (newest := LOAD_RULES_FORMAT):
        raise BadInput(
            f"format: the file has format {version} and this dockd reads up to format {newest}; upgrade dockd"
        )
    if version < 1:
        raise BadInput("format: must be 1 or more")


def _field(data: object, name: object) -> Any:
    if not isinstance(data, Mapping):
        return None
    return next((value for key, value in data.items() if str(key).strip().lower() == name), None)


def _explain(error: ValidationError, data: Mapping[str, Any]) -> str:
    """Add the truck's or door's id to the path, since nobody counts list items."""
    fault, message = error.errors()[0], explain(error)
    if fault["type"] in _WRONG_SHAPE:
        message = f"{message.partition(': ')[0]}: {_WRONG_SHAPE[fault['type']]}"
    match fault["loc"]:
        case (group, int(index), *_) if isinstance(items := _field(data, group), list | tuple):
            name = _field(items[index], "id")
            if isinstance(name, str | int):
                place, _, cause = message.partition(": ")
                return f"{place} ({_NOUNS.get(str(group), 'truck')} {str(name)[:40]!r}): {cause}"
    return message
