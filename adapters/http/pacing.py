"""Long work for a page, cut up so that no event waits behind it. A thread would not do: it would hold the GIL."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from typing import TypeVar

REST_S = 0.002
"""An event needs several turns of the loop, and would meet a slice at each if they only yielded."""

Item = TypeVar("Item")


async def slices(items: Sequence[Item], size: int) -> AsyncIterator[Sequence[Item]]:
    """Choose a size that takes about a quarter of a millisecond."""
    for start in range(0, len(items), size):
        if start:
            await asyncio.sleep(REST_S)
        yield items[start : start + size]
