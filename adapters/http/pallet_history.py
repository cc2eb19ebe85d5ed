"""A pallet's history. It takes reading the whole log, so a process of its own does that, at a low priority."""

import asyncio
import json
import pickle
import sys
from dataclasses import asdict

from dockd.adapters.endpoints import Endpoint
from dockd.adapters.redis.archive import read_history
from dockd.adapters.redis.link import Link
from dockd.adapters.reports.trace import trace
from dockd.solvers.errors import DockdError

READING_S = 120


async def history(store: Endpoint, terminal: str, label: str) -> bytes:
    """JSON, with its `steps` or the `reason` why there are none. The store's password goes by a pipe."""
    question = pickle.dumps((store, terminal, label))
    program = f"import os; os.nice(15); from {__name__} import main; main()"
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(sys.executable, "-P", "-c", program, stdin=pipe, stdout=pipe)
    try:
        answer, _ = await asyncio.wait_for(child.communicate(question), READING_S)
    except TimeoutError:
        answer = b""
    finally:
        if child.returncode is None:
            child.kill()
    return answer or json.dumps({"reason": "the log could not be read; use dockd trace"}).encode()


async def _read(store: Endpoint, terminal: str, label: str) -> dict[str, object]:
    link = Link(store, terminal)
    try:
        found = await trace(label, *await read_history(link))
    except DockdError as error:
        return {"reason": str(error)}
    finally:
        await link.close()
    return {"steps": [asdict(step) for step in found.steps] if found else []}


def main() -> None:
    """Its pipes lead only to the daemon that started it."""
    answers, sys.stdout = sys.stdout, sys.stderr  # whatever is logged must not get into the answer
    json.dump(asyncio.run(_read(*pickle.load(sys.stdin.buffer))), answers)
    answers.flush()
