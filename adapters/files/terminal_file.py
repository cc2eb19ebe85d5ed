"""A terminal's settings: its TOML file, with DOCKD_* variables on top.

pydantic-settings' environment source reads only the process's own environment and does not say which variable a value
came from, so the few lines that it would save are written out here.
"""

import json
import os
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple, get_origin

from pydantic import BaseModel, ValidationError

from dockd.adapters.files.record import likely_meant
from dockd.adapters.files.text import read_text
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.fields import explain
from dockd.solvers.errors import BadInput

PREFIX = "DOCKD_"
Setting = tuple[str, ...]
"""A setting's path, such as ("timing", "move_s")."""


class Override(NamedTuple):
    variable: str
    setting: Setting
    value: object
    in_file: object
    """None if the file does not have this setting."""

    @property
    def warning(self) -> str | None:
        """A variable left over from another terminal would send this one's work there."""
        if self.setting != ("terminal",) or self.in_file is None or str(self.in_file).strip() == self.value:
            return None
        return f"the terminal is {self.value!r} and not the file's {self.in_file!r}, since {self.variable} is set"


def load_terminal(path: Path | None, environ: Mapping[str, str] = os.environ) -> TerminalConfig:
    """The settings. BadInput names the file or the variable that is at fault."""
    config, overrides = read_terminal(path, environ)
    for warning in filter(None, (override.warning for override in overrides)):
        warnings.warn(warning, stacklevel=1)
    return config


def read_terminal(path: Path | None, environ: Mapping[str, str] = os.environ) -> tuple[TerminalConfig, list[Override]]:
    """The settings, and those of them that variables gave."""
    data = {} if path is None else _read_toml(path)
    overrides: dict[Setting, Override] = {}
    for variable, setting, value in _overrides(environ):
        table = _table(data, setting[0]) if len(setting) > 1 else data
        if isinstance(table, dict):
            replaced = _put(table, setting[-1], value)
            in_file = overrides[setting].in_file if setting in overrides else replaced
            overrides[setting] = Override(variable, setting, value, in_file)
    try:
        return TerminalConfig.model_validate(data), list(overrides.values())
    except ValidationError as error:
        origins = {setting: override.variable for setting, override in overrides.items()}
        raise BadInput(_blame(error, path, origins)) from None


def sections() -> dict[str, type[BaseModel]]:
    """The file's tables of settings, such as [timing]."""
    kinds = {name: field.annotation for name, field in TerminalConfig.model_fields.items()}
    return {name: kind for name, kind in kinds.items() if isinstance(kind, type) and issubclass(kind, BaseModel)}


def variables() -> dict[str, Setting]:
    """Every variable and its setting, each before those that outrank it."""
    top = {name: (name,) for name in TerminalConfig.model_fields}
    nested = [(section, name) for section, model in sections().items() for name in model.model_fields]
    names = [name for _, name in nested]
    short = {name: (section, name) for section, name in nested if name not in top and names.count(name) == 1}
    full = {"__".join(setting): setting for setting in nested}
    return {PREFIX + name.upper(): setting for group in (top, short, full) for name, setting in group.items()}


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise BadInput(f"{path}: the TOML is nested too deeply") from None
    except ValueError as error:
        found = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error))
        if not found:
            raise BadInput(f"{path}: not valid TOML: {error}") from None
        cause, line = found[1][0].lower() + found[1][1:], text.split("\n")[int(found[2]) - 1]
        if "\xa0" in line:
            cause += "; the line has a no-break space, as text pasted from a web page often does"
        elif cause == "invalid value":
            cause += '; text goes in straight quotes ("), and true and false are lower case'
        elif cause.startswith("cannot overwrite"):
            cause = "this setting is given twice"
        raise BadInput(f"{path}: line {found[2]}, column {found[3]}: {cause}: {line.strip()[:80]}") from None


def _overrides(environ: Mapping[str, str]) -> Iterator[tuple[str, Setting, object]]:
    known = variables()
    # Compose and systemd pass a variable that nobody set as an empty one.
    given = {name.upper(): text.strip() for name, text in environ.items() if text.strip()}
    for name in given:
        if name.startswith(PREFIX) and name not in known:
            _mind_unknown(name, known)
    for name, setting in known.items():
        if name not in given:
            continue
        kind = TerminalConfig.model_fields[setting[0]].annotation
        if len(setting) > 1 or not (setting[0] in sections() or get_origin(kind) in (tuple, list, dict)):
            yield name, setting, given[name]
            continue
        try:
            value = json.loads(given[name])
        except (ValueError, RecursionError) as error:
            raise BadInput(f"{name}: must be JSON: {error}") from None
        if setting[0] in sections() and isinstance(value, dict):
            yield from ((name, (*setting, key.strip().lower()), item) for key, item in value.items())
        else:
            yield name, setting, value


def _mind_unknown(name: str, known: Mapping[str, Setting]) -> None:
    """Other DOCKD_* variables belong to the commands' options, so only a plain slip is worth a word."""
    bare, names = name.removeprefix(PREFIX), [variable.removeprefix(PREFIX) for variable in known]
    meant = likely_meant(bare, names)
    hint = f"; did you mean {PREFIX}{meant}?" if meant else ""
    if "__" in bare and bare.partition("__")[0].lower() in sections():
        raise BadInput(f"{name}: there is no such setting{hint}")
    if meant and abs(len(meant) - len(bare)) <= 2 and not bare.endswith(("TIMEOUT", "TIMEOUT_S")):
        warnings.warn(f"{name} is not a terminal setting{hint}", stacklevel=2)


def _table(data: dict[str, Any], name: str) -> object:
    return data.setdefault(next((key for key in data if key.strip().lower() == name), name), {})


def _put(table: dict[str, Any], name: str, value: object) -> object:
    """Returns the value that it replaces."""
    replaced = [table.pop(key) for key in list(table) if key.strip().lower() == name]
    table[name] = value
    return next(iter(replaced), None)


def _blame(error: ValidationError, path: Path | None, origins: Mapping[Setting, str]) -> str:
    fault, message = error.errors()[0], explain(error)
    place = tuple(map(str, fault["loc"])) or (message.partition(":")[0],)
    if unknown := re.search(r"unknown field '(\w+)'", message):
        place = (*map(str, fault["loc"]), unknown[1].lower())
        homes = {setting for setting in variables().values() if setting[-1] == place[-1]}
        if len(homes) == 1 and place not in origins:
            *section, name = homes.pop()
            where = f"under [{section[0]}]" if section else "at the top of the file, above every [section]"
            return f"{path}: {'.'.join(place)}: {name} belongs {where}"
    if variable := origins.get(place[:2]) or origins.get(place[:1]):
        return f"{variable}: {message}"
    if path is None:
        return f"{message}; give a terminal file with --config, or set {PREFIX}{place[0].upper()}"
    return f"{path}: {message}"
