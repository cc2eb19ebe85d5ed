"""The process that draws /report. It reads the question from standard input, and prints a status and the page."""

import asyncio
import pickle
import sys

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.redis.link import Link
from dockd.adapters.reports.shift.figures import figures
from dockd.adapters.reports.shift.page import as_page
from dockd.adapters.reports.shift.period import Asked
from dockd.adapters.reports.shift.reading import StoredLog, read
from dockd.adapters.reports.shift.recorded import Recorded
from dockd.daemon.terminal.config import TerminalConfig
from dockd.solvers.errors import BadInput, DockdError


async def _read(config: TerminalConfig, store: Endpoint, asked: Asked) -> Recorded:
    link = Link(store, config.terminal)
    try:
        return await read(StoredLog(config.terminal, link), asked, config)
    finally:
        await link.close()


def main() -> None:
    config, store, asked = pickle.load(sys.stdin.buffer)
    answer, sys.stdout = sys.stdout.buffer, sys.stderr  # so that no log line lands in the page
    try:
        night = asyncio.run(_read(config, store, asked))
        status, text = 200, as_page(figures(night), served=True)
    except DockdError as error:
        status, text = 404 if isinstance(error, BadInput) else 503, f"No report: {error}"
    answer.write(f"{status}\n{text}".encode(errors="replace"))
    answer.flush()


if __name__ == "__main__":
    main()
