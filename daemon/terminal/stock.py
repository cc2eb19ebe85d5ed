"""What can be moved right now, with the freight and the room of open tasks set aside."""

from collections import defaultdict

from dockd.daemon.terminal.state import Task, Terminal


class Stock:
    def __init__(self, terminal: Terminal, *, reserve_open: bool = True) -> None:
        self._terminal = terminal
        self.crew: defaultdict[str | None, int] = defaultdict(int)
        """Forklifts at work on each truck."""
        self.taken: defaultdict[tuple[str | None, str], int] = defaultdict(int)
        """Units promised from a truck, or from the floor (None), by destination."""
        self.coming: defaultdict[str | None, int] = defaultdict(int)
        """Units promised to a truck, or to the floor (None)."""
        self._on_floor = sum(pile.units for pile in terminal.floor.values())
        if reserve_open:
            for task in terminal.tasks.values():
                self.reserve(task)

    def reserve(self, task: Task) -> None:
        self.crew[task.inbound] += 1
        self.crew[task.outbound] += 1
        self.taken[task.inbound, task.destination] += task.quantity
        self.coming[task.outbound] += task.quantity

    def freight(self, inbound: str | None, destination: str) -> int:
        terminal = self._terminal
        units = (
            terminal.on_floor(destination) if inbound is None else terminal.trucks[inbound].freight.get(destination, 0)
        )
        return units - self.taken[inbound, destination]

    def room(self, outbound: str | None) -> int:
        """A floor place is free only once its unit is reported gone: open tasks may be done in any order."""
        if outbound is not None:
            truck = self._terminal.trucks[outbound]
            return truck.capacity - truck.load - self.coming[outbound]
        capacity = self._terminal.config.floor_capacity
        return 2**31 if capacity is None else capacity - self._on_floor - self.coming[None]

    def movable(self, inbound: str | None, outbound: str | None, destination: str) -> int:
        return min(self.freight(inbound, destination), self.room(outbound))
