"""The terminal as the log has it at one moment, for asking it what the daemon would."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic_core import from_json

from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.state import Terminal
from dockd.daemon.terminal.tables import Table

_ANY_DOCK = TerminalConfig.model_validate({"terminal": "t", "doors": [{"id": "d", "role": "flex"}]})


def parsed(text: str | bytes) -> Any:
    """Most of a report's time goes on JSON. This reader is the faster, but refuses half a surrogate pair."""
    try:
        return from_json(text)
    except ValueError:
        return json.loads(text)


def config_in(settings: str | None) -> TerminalConfig | None:
    return TerminalConfig.model_validate_json(json.loads(settings)["file"]) if settings else None


class Replica:
    """Records are parsed only when it is asked, and only those that have changed since."""

    def __init__(self, records: Mapping[str, str], given: TerminalConfig | None) -> None:
        """`records` is kept up to date by the caller, who adds the keys that change to `stale`."""
        self.stale = dict.fromkeys(records)
        self._records, self._config = records, given or _ANY_DOCK
        self._settings: str | None = None
        self._terminal = Terminal(self._config)

    def terminal(self) -> Terminal:
        if (settings := self._records.get("settings:")) != self._settings:
            self._settings, self.stale = settings, dict.fromkeys(self._records)
            self._terminal = Terminal(config_in(settings) or self._config)
        one = self._terminal
        kept: list[Table[Any]] = [one.trucks, one.visits, one.doors, one.forklifts, one.tasks, one.floor, one.pallets]
        tables = {table.name: table for table in kept}
        for key in self.stale:
            name, _, id_ = key.partition(":")
            if (table := tables.get(name)) is not None and ((text := self._records.get(key)) or id_ in table):
                table.restore(id_, table.kind(**parsed(text)) if text else None)
        self.stale.clear()
        return one
