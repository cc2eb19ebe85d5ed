"""What the handhelds show."""

from typing import Any, NamedTuple

from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.leadership import Service

Body = dict[str, Any]


class Crew(NamedTuple):
    common: Body
    own: dict[str, Body]
    """By forklift."""

    def seen_by(self, forklift: str | None) -> Body:
        return self.common | {"own": self.own.get(forklift or "")}


async def look(service: Service) -> Crew | None:
    return await service.read(_crew)


def _crew(engine: Engine) -> Crew:
    terminal, own = engine.terminal, {name: dict(order) for name, order in engine.forklift_messages().items()}
    for order in own.values():
        order["taken_back"] = []
        if order["task"]:
            task = order["task"] = dict(order["task"])
            for side in "inbound", "outbound":
                task[f"{side}_trailer"] = truck.trailer if (truck := terminal.visit(task[side])) else None
    for lapsed in terminal.lapsed.values():
        if lapsed.forklift in own:
            own[lapsed.forklift]["taken_back"].append(lapsed.id)
    roster = [{"forklift": name, "status": order["status"]} for name, order in own.items()]
    return Crew({"terminal": engine.config.terminal, "paused": terminal.shift.paused, "forklifts": roster}, own)
