"""An engine with a hand on its clock, for tests that tell a story event by event."""

import math

from dockd.daemon.planning.engine import Engine
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import EVENT_TYPES

START = 1_800_000_000
ROLES = {"I": "inbound", "O": "outbound", "F": "flex"}


class Yard:
    def __init__(self, doors="I1 O1", forklifts=1, **settings):
        if isinstance(doors, str):
            doors = [{"id": door, "role": ROLES[door[0]]} for door in doors.split()]
        self.engine = Engine(TerminalConfig.model_validate({"terminal": "t", "doors": doors, **settings}))
        self.terminal, self.now, self.revision, self.notices = self.engine.terminal, 0, 0, []
        for number in range(1, forklifts + 1):
            self.send("forklift.status", forklift=f"F{number}", status="online")

    def send(self, type_, **fields):
        event = EVENT_TYPES[type_].model_validate({"id": "e", "type": type_, "time": START + self.now, **fields})
        self.engine.apply(event, START + self.now)
        self.decide()

    def decide(self):
        self.revision += 1
        self.engine.decide(START + self.now, self.revision)
        self.engine.refresh_forecast()
        self.notices += self.engine.take_changes().notices

    def wait(self, seconds):
        """On the wall clock no event is needed."""
        self.now += seconds
        self.decide() if self.engine.config.clock == "wall" else self.send("clock.tick")

    def search(self, seed=0):
        if job := self.engine.search_job():
            self.engine.adopt(job.run(math.inf, seed, iterations=3000))
            self.decide()

    def inbound(self, truck, dock=None, **freight):
        self.send("truck.arrived", truck=truck, freight=freight)
        if dock:
            self.send("truck.docked", truck=truck, door=dock)

    def outbound(self, truck, destination, capacity, dock=None, **fields):
        self.send("truck.arrived", truck=truck, destination=destination, capacity=capacity, **fields)
        if dock:
            self.send("truck.docked", truck=truck, door=dock)

    def door(self, door):
        message = self.engine.door_messages()[door]
        return message["action"], message["truck"]

    def task(self, forklift="F1"):
        return self.engine.forklift_messages()[forklift]["task"]

    def finish(self, forklift="F1", **fields):
        self.send("task.completed", task=self.task(forklift)["id"], **fields)

    def step(self):
        """Obey one instruction, if there is any."""
        calls = [(door, *self.door(door)) for door in self.terminal.doors]
        if busy := [forklift for forklift in self.terminal.forklifts if self.task(forklift)]:
            self.finish(busy[0])
        elif call := next((call for call in calls if call[1] in ("dock", "release")), None):
            self.send("truck.docked" if call[1] == "dock" else "truck.departed", truck=call[2], door=call[0])
        else:
            return False
        return True

    def work(self, until=lambda: False):
        """Obey every instruction, in no time, until there is none."""
        while not until() and self.step():
            pass

    def alerts(self):
        return {(alert["kind"], alert["subject"]) for alert in self.engine.plan_message()["alerts"]}

    def noticed(self, kind):
        return [notice.facts for notice in self.notices if notice.kind == kind]


def at_work(doors="I1 O1", forklifts=1, units=6, **settings):
    """T1 with `units` for A and L1 with room for them, both docked."""
    yard = Yard(doors, forklifts, **settings)
    yard.send("dispatch.paused")
    yard.inbound("T1", "I1", A=units)
    yard.outbound("L1", "A", units, "O1")
    yard.send("dispatch.resumed")
    return yard
