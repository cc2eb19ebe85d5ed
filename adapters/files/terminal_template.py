"""A commented terminal file, written from the settings' own model so that it misses none."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from pydantic import BaseModel

from dockd.adapters.files.segregation import US_ROAD, US_ROAD_NOTE
from dockd.adapters.files.terminal_file import sections
from dockd.daemon.terminal.config import DoorConfig, TerminalConfig

_SAMPLES = {
    "floor_capacity": "200",
    "max_wait_s": "7200",
    "max_floor_s": "28800",
    "speed_m_s": "2",
    "lanes": '[{id = "S1", x = 2, y = 12, capacity = 40}, {id = "HOLD", x = 10, y = 12, holds = true}]',
    "keep_apart": '[["3", "5.1"], ["6.1", "food"]]',
    "amounts": '["loading_m"]',
    "tractors": "2",
    "routes": '{YYZ = ["0042", "0057"]}',
    "roles": '{"gate-1" = "gate", "handheld-*" = "handheld", "cli" = "supervisor"}',
}
"""For the settings that are off unless set."""


def numbered_doors(inbound: int, outbound: int, flex: int) -> tuple[DoorConfig, ...]:
    """I1, I2, ..., O1, O2, ..., F1, F2, ..."""
    return tuple(
        DoorConfig.model_validate({"id": f"{role[0].upper()}{number}", "role": role})
        for role, count in (("inbound", inbound), ("outbound", outbound), ("flex", flex))
        for number in range(1, count + 1)
    )


def terminal_template(terminal: str, doors: Sequence[DoorConfig], *, us_road: bool = False) -> str:
    lines = [
        *_comment(
            "This file describes your dock. Only `terminal` and `doors` are required. The other settings are shown at "
            "their defaults: to change one, remove the # in front of it, and restart dockd. A name that ends in _s is "
            "in seconds, so 600 is ten minutes. An environment variable overrides this file: DOCKD_SOLVER for "
            "`solver`, DOCKD_TIMING__MOVE_S for `move_s` under [timing]."
        ),
        "",
        *_comment(TerminalConfig.model_fields["terminal"].description),
        f"terminal = {_toml(terminal)}",
        "",
        *_comment(
            'Name the doors as they are marked on your dock. A role is "inbound" (stripping), "outbound" (loading) or '
            '"flex" (either). Give every door its position in metres from one corner, as in {id = "I1", role = '
            '"inbound", x = 4.5, y = 0}, and dockd chooses doors that shorten the driving. To keep a door for certain '
            'destinations, add destinations = ["YYZ"].'
        ),
        "doors = [",
        *(f"    {{id = {_toml(door.id)}, role = {_toml(door.role)}}}," for door in doors),
        "]",
        *_settings(TerminalConfig, us_road=us_road),
    ]
    for name, model in sections().items():
        lines += ["", f"[{name}]", *[*_settings(model)][1:]]
    return "\n".join(lines) + "\n"


def _settings(model: type[BaseModel], *, us_road: bool = False) -> Iterator[str]:
    for name, field in model.model_fields.items():
        if field.is_required() or isinstance(default := field.get_default(call_default_factory=True), BaseModel):
            continue
        is_off = default in (None, {}, ())
        yield ""
        if name == "keep_apart" and us_road:
            yield from _comment(f"{field.description} {US_ROAD_NOTE}")
            yield from _pairs(name, US_ROAD)
            continue
        is_example = is_off and name != "max_floor_s"
        yield from _comment(f"{field.description or ''} {'There is no default; this is an example.' * is_example}")
        yield f"# {name} = {_SAMPLES.get(name, '...') if is_off else _toml(default)}"


def _pairs(name: str, pairs: Sequence[tuple[str, str]]) -> Iterator[str]:
    yield f"{name} = ["
    for _, group in groupby(sorted(pairs), lambda pair: pair[0]):
        written = [_toml(pair) for pair in group]
        yield from (f"    {', '.join(written[first : first + 6])}," for first in range(0, len(written), 6))
    yield "]"


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 100, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _toml(value: object) -> str:
    """JSON spells text, numbers and flags as TOML does."""
    return json.dumps(value, ensure_ascii=False)
