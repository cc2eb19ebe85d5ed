"""Answers to events: decided, sent, counted and logged."""

import time
from dataclasses import dataclass
from typing import Any

import structlog

from dockd.daemon.planning.engine import Engine
from dockd.daemon.service.bounds import shortened
from dockd.daemon.service.parse import Parsed, parse, sent_id
from dockd.daemon.service.ports import Delivery, Meter
from dockd.daemon.terminal.access import authorise, grant_for
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import ImportAsked, Rejected
from dockd.daemon.terminal.handlers.imports import look_up

log = structlog.get_logger()


@dataclass(slots=True)
class Verdict:
    """One event on its way to its receipt."""

    delivery: Delivery
    parsed: Parsed | None = None
    status: str = "rejected"
    refusal: Rejected | None = None
    found: dict[str, Any] | None = None
    """The answer to a question, which changes nothing and is not stored."""

    @classmethod
    def busy(cls, delivery: Delivery, reason: str) -> "Verdict":
        return cls(delivery, None, "busy", Rejected(reason, "busy"))

    @classmethod
    def read(cls, delivery: Delivery, config: TerminalConfig) -> "Verdict":
        try:
            return cls(delivery, parse(delivery.source, delivery.payload, config))
        except Rejected as error:
            return cls(delivery, refusal=Rejected(str(error), "invalid" if error.code == "refused" else error.code))

    def judge(self, engine: Engine, known: dict[str, str | None], wall: float, meter: Meter) -> None:
        """Apply the event unless `known`, the content hashes of accepted events, has it. Adds it there."""
        if (parsed := self.parsed) is None:
            return
        if (digest := known[parsed.key]) == parsed.digest:
            self.status = "duplicate"
        elif digest is not None:
            self.refusal = Rejected(
                "id: this source has used it for another event; a new event needs a new id", "id_reused"
            )
        else:
            try:
                grant = self.delivery.grant or grant_for(engine.config.roles, parsed.source)
                if isinstance(parsed.event, ImportAsked):
                    authorise(engine.terminal, grant, parsed.event)
                    self.found = look_up(engine.terminal, parsed.event)
                else:
                    engine.apply(parsed.event, wall, grant)
                    known[parsed.key] = parsed.digest
                self.status = "accepted"
            except Rejected as error:
                self.refusal = error
            except Exception:
                log.exception("event.failed", source=parsed.source, event_id=parsed.event.id)
                meter.failure("event")
                self.refusal = Rejected("dockd failed on this event, and has logged why", "failed")

    def answer(self, revision: int) -> None:
        delivery, parsed = self.delivery, self.parsed
        receipt: dict[str, Any] = {"id": parsed.sent_id if parsed else sent_id(delivery.payload), "status": self.status}
        if (refusal := self.refusal) is not None:
            receipt |= {"reason": shortened(str(refusal)), "code": refusal.code}
            receipt |= {"facts": refusal.facts} if refusal.facts else {}
        delivery.answer(receipt | (self.found or {}) | {"revision": revision})

    def count(self, meter: Meter) -> None:
        type_ = self.parsed.event.type if self.parsed else None
        meter.event(type_, self.status, time.monotonic() - self.delivery.received_at)

    def log(self, revision: int) -> None:
        facts = {"revision": revision, "source": self.delivery.source[:128]}
        if self.parsed:
            facts |= {"event_id": self.parsed.event.id, "type": self.parsed.event.type}
        else:
            facts["event_id"] = sent_id(self.delivery.payload)
        if self.refusal is None:
            log.info(f"event.{self.status}", **facts)
        else:
            log.warning(f"event.{self.status}", **facts, reason=shortened(str(self.refusal)))
