"""Tells a new event from one that may have been accepted before, without a round trip to Redis."""

from collections.abc import Iterable

BITS = 2**25
"""4 MB. With a million ids stored, three new events in a hundred are looked up in vain."""
REFILL_AFTER = 2**20
"""Ids that were trimmed stay marked, so after this many new ones the filter is made again."""


class IdFilter:
    """One bit for each stored id. It holds only while one lease lasts, since nobody else can add an id then."""

    def __init__(self) -> None:
        self._bits = bytearray(BITS // 8)
        self.cursor: str | None = "0"
        """Where the reading of the stored ids has got to. None once it has them all."""
        self.added = 0

    def mark(self, keys: Iterable[str]) -> None:
        for key in keys:
            byte, bit = divmod(hash(key) % BITS, 8)
            self._bits[byte] |= 1 << bit

    def rules_out(self, key: str) -> bool:
        byte, bit = divmod(hash(key) % BITS, 8)
        return self.cursor is None and not self._bits[byte] >> bit & 1
