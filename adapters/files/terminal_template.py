"""A commented terminal file, written from the settings' own model so that it misses none."""

import json
import textwrap
from collections.abc import Iterator, Sequence

from pydantic import BaseModel

from dockd.adapters.files.terminal_file import sections
from dockd.daemon.terminal.config import DoorConfig, TerminalConfig

_SAMPLES = {
    "floor_capacity": "200",
    "max_wait_s": "7200",
    "max_floor_s": "28800",
    "speed_m_s": "2",
    "lanes": '[{id = "S1", x = 2, y = 12, capacity = 40}, {id = "S2", x = 10, y = 12}]',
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


def terminal_template(terminal: str, doors: Sequence[DoorConfig]) -> str:
    lines = [
        *_comment(
            "A dockd terminal. Only `terminal` and `doors` are required. The other settings are shown at their "
            "defaults: remove the # to change one. A variable outranks this file: DOCKD_SOLVER for `solver`, "
            "DOCKD_TIMING__MOVE_S for `move_s` under [timing]. Durations are seconds."
        ),
        "",
        *_comment(TerminalConfig.model_fields["terminal"].description),
        f"terminal = {_toml(terminal)}",
        "",
        *_comment(
            'A role is "inbound", "outbound" or "flex", which serves either side. Give every door a position in '
            "metres, as in x = 4.5, y = 0, and dockd chooses doors that shorten forklift travel."
        ),
        "doors = [",
        *(f"    {{id = {_toml(door.id)}, role = {_toml(door.role)}}}," for door in doors),
        "]",
        *_settings(TerminalConfig),
    ]
    for name, model in sections().items():
        lines += ["", f"[{name}]", *[*_settings(model)][1:]]
    return "\n".join(lines) + "\n"


def _settings(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        if field.is_required() or isinstance(default := field.get_default(call_default_factory=True), BaseModel):
            continue
        is_off = default in (None, {}, ())
        yield ""
        yield from _comment(f"{field.description or ''} {'Not set unless you set it.' if is_off else ''}")
        yield f"# {name} = {_SAMPLES.get(name, '...') if is_off else _toml(default)}"


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 100, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _toml(value: object) -> str:
    """JSON spells text, numbers and flags as TOML does."""
    return json.dumps(value, ensure_ascii=False)
