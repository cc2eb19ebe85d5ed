"""Slow work for a page is done in a process of its own, at a low priority, so that no event waits for it."""

import asyncio
import pickle
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

import structlog

from dockd.solvers.errors import BadInput, DockdError

Answer = TypeVar("Answer")
_PROGRAM = f"import os; os.nice(10); from {__name__} import serve; serve()"

log = structlog.get_logger()


class TookTooLong(DockdError):
    pass


class Crashed(DockdError):
    """The daemon's log says why."""


async def in_own_process(
    job: str,
    work: Callable[..., Answer],
    *arguments: object,
    patience_s: float,
    progress: Callable[[float], Awaitable[None]] | None = None,
) -> Answer:
    """`work` is a module's function, and its DockdError is raised here. Any other failure is logged as `job`.failed.
    The arguments go by a pipe, since they may hold a password. With `progress`, the work gets a last argument, to
    call with the share that it has done."""
    question, pipe = pickle.dumps((work, arguments, progress is not None)), asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-c", _PROGRAM, stdin=pipe, stdout=pipe, stderr=pipe
    )
    assert child.stdin and child.stdout and child.stderr
    complaints = asyncio.ensure_future(child.stderr.read())
    try:
        async with asyncio.timeout(patience_s):
            with suppress(ConnectionError):  # its exit status says why
                child.stdin.write(question)
                await child.stdin.drain()
            while (share := (await child.stdout.readline()).strip()) and progress:
                await progress(float(share))
            output, errors = await child.stdout.read(), await complaints
            await child.wait()
    except TimeoutError:
        raise TookTooLong(f"it took more than {patience_s:g} s") from None
    finally:
        complaints.cancel()
        child.stdin.close()
        if child.returncode is None:  # also when the page is closed
            child.kill()
            await child.wait()
    if child.returncode:
        log.error(f"{job}.failed", status=child.returncode, why=errors.decode(errors="replace")[-2000:])
        raise Crashed("dockd failed, and has logged why")
    answer: Answer | DockdError = await asyncio.to_thread(pickle.loads, output)
    if isinstance(answer, DockdError):
        raise answer
    return answer


def serve() -> None:
    """Its pipes lead only to the daemon that started it. It writes a line for each step of progress, an empty line,
    and the answer."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr  # whatever is logged must not get into the answer
    work, arguments, reports = pickle.load(sys.stdin.buffer)

    def report(share: float) -> None:
        answers.write(b"%.3f\n" % share)
        answers.flush()

    try:
        answer = work(*arguments, *[report] * reports)
    except DockdError as error:
        answer = (BadInput if isinstance(error, BadInput) else DockdError)(str(error))
    answers.write(b"\n" + pickle.dumps(answer))
    answers.flush()
