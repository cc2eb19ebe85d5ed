"""What the daemon needs of a store, a broker and a metrics system."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from dockd.daemon.service.history import Entry, StoredState
from dockd.daemon.terminal.access import Grant
from dockd.daemon.terminal.state import Notice
from dockd.solvers.errors import DockdError

LEASE_S = 3.0

Receipt = dict[str, Any]


class StoreAway(DockdError):
    """The store failed, refused or did not answer. A write may have landed all the same."""


class Fenced(StoreAway):
    """Another daemon leads, or the store no longer holds what this one wrote."""


class Lease(NamedTuple):
    state: StoredState
    highest_revision: int
    """The highest that any leader is known to have published."""


class Store(Protocol):
    """Every call that a leader makes is fenced: it raises Fenced unless the latest lease is this one's."""

    relief_wanted: bool
    """When `acquire` last found another leader, that one was asking for relief."""

    async def acquire(self) -> Lease | None:
        """Lead for LEASE_S, unless another daemon does. Writes still on their way from earlier leases are void."""

    async def renew(self, highest_revision: int) -> None: ...

    async def trim(self, wall: float, now: float, retention_s: float) -> bool:
        """Fold some of the oldest entries into the snapshot and forget their event ids, and do any other upkeep.
        True if more is due."""

    async def recall(self, keys: Sequence[str]) -> list[str | None]:
        """The content hash of each event that was accepted before. That none was may be said without asking the
        store, and so unfenced: answer no event before a `commit` or a `confirm`."""

    async def confirm(self) -> None:
        """Only check the fence."""

    async def commit(self, entry: Entry) -> None: ...

    async def release(self) -> None: ...

    async def ask_for_relief(self, wanted: bool) -> bool:
        """Ask for a standby that can reach the broker, or stop asking. True once one has offered."""

    async def offer_relief(self) -> None: ...

    async def give_way(self) -> None:
        """Pass the lease to the standby that offered."""


@dataclass(frozen=True, slots=True)
class Delivery:
    """An event as it came, and the way back to its sender."""

    source: str
    payload: bytes
    answer: Callable[[Receipt], None]
    received_at: float
    """On the monotonic clock."""
    grant: Grant | None = None
    """Where the sender has logged in. Otherwise the source's name decides."""
    copy: bool = False
    """The same bytes came from this source a moment ago."""


class Topic(NamedTuple):
    kind: str
    id: str | None = None


STATUS, PLAN = Topic("status"), Topic("plan")


class Listener(Protocol):
    def holds_lease(self) -> bool: ...

    def connected(self) -> None: ...

    def receive(self, delivery: Delivery) -> None: ...

    def see_retained(self, topic: Topic, payload: bytes) -> None:
        """Someone, perhaps this daemon, published on one of the retained topics."""


class Broker(Protocol):
    @property
    def fault(self) -> str | None:
        """Why events cannot arrive; None while messages make the round trip through the broker."""

    @property
    def message_bytes(self) -> int:
        """The largest message to give it. It falls if the broker turns out to take less."""

    async def run(self, listener: Listener) -> None:
        """Stay connected until cancelled, but make a new connection only while the listener holds the lease."""

    async def reachable(self) -> bool:
        """Whether a message makes the round trip, tried without disturbing the leader's connection."""

    def retain(self, topic: Topic, payload: bytes) -> None:
        """Dropped if there is no connection."""

    def flush(self) -> None:
        """Send what is waiting now, and not when the event loop next comes round."""


class Meter(Protocol):
    def event(self, type_: str | None, outcome: str, seconds: float) -> None: ...

    def notice(self, notice: Notice) -> None: ...

    def commit(self, seconds: float) -> None: ...

    def search(self, seconds: float, gain: float) -> None: ...

    def failure(self, part: str) -> None: ...
