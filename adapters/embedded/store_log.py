"""Mends the embedded store's log after a power cut."""

import os
import re
import shutil
import time
from pathlib import Path

import structlog

from dockd.solvers.errors import DockdError

COPIES = 3
BLOCK = 2**16

log = structlog.get_logger()


def cut_zeros(store: Path) -> None:
    """A file can grow before its new bytes reach the disk, and then ends in zeros. The store answers only after a sync,
    and each command ends in a newline, so no zero at the end was acknowledged. The store itself then drops the write
    that is left unfinished. Any other damage may lie among accepted events, and is left for a person."""
    if (path := _open_log(store)) is None:
        return
    try:
        with path.open("r+b") as file:
            size = end = file.seek(0, os.SEEK_END)
            while end:
                start = file.seek(max(0, end - BLOCK))
                end = start + len(file.read(end - start).rstrip(b"\0"))
                if end > start:
                    break
            if end < size:
                copy = _keep_copy(path, store / "damaged")
                file.truncate(end)
                os.fsync(file.fileno())
                log.warning(
                    "store.mended", why="its log ended in zeros, as after a power cut", cut=size - end, copy=copy
                )
    except OSError as error:
        raise DockdError(f"the embedded store's log {path} cannot be mended: {error.strerror}") from None


def remedy(store: Path, server: Path) -> str:
    """For a log that the store refuses. Under another name, the server is also the tool that its message asks for."""
    tool = store / "valkey-check-aof"
    tool.unlink(missing_ok=True)
    tool.symlink_to(server)
    return (
        f"its log is damaged among writes that may have been accepted. Copy {store} first. Then either move it away "
        f"and run `dockd restore`, or drop everything from the damage on with `{tool} --fix {_open_log(store)}`"
    )


def _open_log(store: Path) -> Path | None:
    """The one file that was being written."""
    manifest = store / "appendonlydir" / "appendonly.aof.manifest"
    names = re.findall(rb"(?m)^file (\S+) .*type i", manifest.read_bytes()) if manifest.exists() else []
    return manifest.with_name(os.fsdecode(names[-1])) if names else None


def _keep_copy(path: Path, folder: Path) -> str:
    folder.mkdir(exist_ok=True)
    copy = folder / f"{time.time_ns()}-{path.name}"
    try:
        shutil.copyfile(path, copy)
        with copy.open("rb") as file:
            os.fsync(file.fileno())
    except OSError:
        copy.unlink(missing_ok=True)
        raise
    for old in sorted(folder.iterdir())[:-COPIES]:
        old.unlink()
    return str(copy)
