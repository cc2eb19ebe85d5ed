"""Answers to events: decided, sent, counted and logged."""

import time
from dataclasses import dataclass

import structlog

from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.bounds import shortened
from dockd.daemon.service.parse import Parsed, parse, sent_id
from dockd.daemon.service.ports import Delivery, Meter
from dockd.daemon.terminal.access import grant_for
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import Rejected

log = structlog.get_logger()


@dataclass(slots=True)
class Verdict:
    """One event on its way to its receipt."""

    delivery: Delivery
    parsed: Parsed | None = None
    status: str = "rejected"
    reason: str | None = None

    @classmethod
    def read(cls, delivery: Delivery, config: TerminalConfig) -> "Verdict":
        try:
            return cls(delivery, parse(delivery.source, delivery.payload, config))
        except Rejected as error:
            return cls(delivery, reason=str(error))

    def judge(self, engine: Engine, known: dict[str, str | None], wall: float, meter: Meter) -> None:
        """Apply the event unless `known`, the content hashes of accepted events, has it. Adds it there."""
        if (parsed := self.parsed) is None:
            return
        if (digest := known[parsed.key]) == parsed.digest:
            self.status = "duplicate"
        elif digest is not None:
            self.reason = "id: this source has used it for another event; a new event needs a new id"
        else:
            try:
                engine.apply(parsed.event, wall, self.delivery.grant or grant_for(engine.config.roles, parsed.source))
                self.status, known[parsed.key] = "accepted", parsed.digest
            except Rejected as error:
                self.reason = str(error)
            except Exception:
                log.exception("event.failed", source=parsed.source, event_id=parsed.event.id)
                meter.failure("event")
                self.reason = "dockd failed on this event, and has logged why"

    def answer(self, revision: int, meter: Meter) -> None:
        delivery, parsed = self.delivery, self.parsed
        receipt = {"id": parsed.sent_id if parsed else sent_id(delivery.payload), "status": self.status}
        if self.reason is not None:
            receipt["reason"] = shortened(self.reason)
        delivery.answer(receipt | {"revision": revision})
        meter.event(parsed.event.type if parsed else None, self.status, time.monotonic() - delivery.received_at)

    def log(self, revision: int) -> None:
        facts = {"revision": revision, "source": self.delivery.source[:128]}
        if self.parsed:
            facts |= {"event_id": self.parsed.event.id, "type": self.parsed.event.type}
        else:
            facts["event_id"] = sent_id(self.delivery.payload)
        if self.reason is None:
            log.info(f"event.{self.status}", **facts)
        else:
            log.warning(f"event.{self.status}", **facts, reason=shortened(self.reason))
