"""The process that draws /report. It reads the question from standard input, and prints a status and the page."""

import asyncio
import pickle
import sys

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.redis.archive import read_history
from dockd.adapters.redis.link import Link
from dockd.adapters.reports.shift.figures import figures
from dockd.adapters.reports.shift.log import Log
from dockd.adapters.reports.shift.page import as_page
from dockd.adapters.reports.shift.period import choose
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.solvers.errors import BadInput, DockdError


async def _read(store: Endpoint, terminal: str) -> Log:
    link = Link(store, terminal)
    try:
        return await Log.read(*await read_history(link))
    finally:
        await link.close()


def main() -> None:
    config, store, asked = pickle.load(sys.stdin.buffer)
    answer, sys.stdout = sys.stdout.buffer, sys.stderr  # so that no log line lands in the page
    try:
        log = asyncio.run(_read(store, config.terminal))
        night = Recorded(config.terminal, log, choose(log, asked), config)
        status, text = 200, as_page(figures(night), served=True)
    except DockdError as error:
        status, text = 404 if isinstance(error, BadInput) else 503, f"No report: {error}"
    answer.write(f"{status}\n{text}".encode(errors="replace"))
    answer.flush()


if __name__ == "__main__":
    main()
