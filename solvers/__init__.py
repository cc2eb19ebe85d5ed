"""Problem in, plan out. No I/O and no asyncio. Internal: import from `dockd`."""
