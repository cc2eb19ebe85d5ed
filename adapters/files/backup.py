"""Backup files: JSON Lines with the snapshot first, then each log entry, an outline and a checksum.
Gzipped if named *.gz."""

import gzip
import hashlib
import json
import os
import re
import zlib
from collections import deque
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any

from dockd.daemon.service.history import FORMAT, Entry, StoredState, require_known_format
from dockd.solvers.errors import BadInput

KIND = "dockd backup"
OUTLINED = "shift:", "starts:"
"""The records whose last values are repeated after the entries, so that a report can find its shift."""


async def write_backup(path: Path, terminal: str, snapshot: StoredState, entries: AsyncIterator[Entry]) -> int:
    """The file appears whole or not at all. Returns the last revision in it."""
    checksum, revision = hashlib.sha256(), snapshot.revision
    try:
        with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as draft:
            try:
                packed = gzip.GzipFile(path.name, "wb", 6, draft) if path.suffix == ".gz" else None

                def write(document: dict[str, Any]) -> None:
                    checksum.update(line := json.dumps(document, separators=(",", ":")).encode())
                    (packed or draft).write(line + b"\n")

                write({"kind": KIND, "format": FORMAT, "terminal": terminal, **vars(snapshot)})
                latest, times = {key: snapshot.records.get(key) for key in OUTLINED}, dict[str, float]()
                async for entry in entries:
                    write(vars(entry))
                    revision = entry.revision
                    latest = {key: entry.records.get(key, text) for key, text in latest.items()}
                    times = {"first_at": times.get("first_at", entry.now), "last_at": entry.now}
                if times and all(latest.values()):
                    write({"outline": {"latest": latest, "oldest": snapshot.revision, "last": revision, **times}})
                write({"sha256": checksum.hexdigest()})
                if packed is not None:
                    packed.close()
                draft.flush()
                os.fsync(draft.fileno())
                os.replace(draft.name, path)
            except BaseException:
                os.unlink(draft.name)
                raise
    except OSError as error:
        raise BadInput(f"{path}: cannot be written: {error.strerror}") from None
    return revision


def read_backup(path: Path) -> tuple[str, StoredState, Iterator[Entry]]:
    """Its terminal, snapshot and entries. Damage raises BadInput: from a pipe, at the latest when they run out."""
    documents = _documents(path)
    head = next(documents)
    if path.is_file():  # or the damage would be used before the checksum is reached
        _last_sound_line(path)
    return *_opened(path, head), _entries(path, documents)


def read_ends(path: Path) -> tuple[str, StoredState, dict[str, Any] | None]:
    """A file's terminal, snapshot and outline, if it has one. Its entries are checked, and not parsed."""
    head, last = next(_documents(path)), json.loads(_last_sound_line(path))
    return *_opened(path, head), last.get("outline")


def entries_after(path: Path, revision: int) -> Iterator[Entry]:
    """Of a backup that has been read whole, and so is known to be sound. The earlier lines are not parsed again."""
    for line in _lines(path):
        if (found := re.match(rb'{"revision": ?(\d+)', line)) and int(found[1]) > revision:
            yield Entry(**json.loads(line))


def is_backup(path: Path) -> bool:
    """By its first bytes. A pipe is not looked into, since that would use them up."""
    try:
        return path.is_file() and KIND.encode() in next(_lines(path), b"")[:40]
    except BadInput:
        return False


def _opened(path: Path, head: dict[str, Any]) -> tuple[str, StoredState]:
    try:
        return head["terminal"], StoredState(head["revision"], head["records"])
    except KeyError as error:
        raise BadInput(f"{path}: line 1: the backup is damaged: {error} is missing") from None


def _last_sound_line(path: Path) -> bytes:
    """The one before the checksum."""
    checksum, last = hashlib.sha256(), b"{}"
    for line in _lines(path):
        if line.startswith(b'{"sha256"') and checksum.hexdigest().encode() in line:
            return last
        checksum.update(last := line)
    deque(_documents(path), 0)  # raises, and says where
    return b"{}"


def _entries(path: Path, documents: Iterator[dict[str, Any]]) -> Iterator[Entry]:
    for number, document in enumerate(documents, 2):
        try:
            if "outline" not in document:
                yield Entry(**document)
        except TypeError:
            raise BadInput(f"{path}: line {number}: the backup is damaged") from None


def _documents(path: Path) -> Iterator[dict[str, Any]]:
    checksum = hashlib.sha256()
    for number, line in enumerate(_lines(path), 1):
        try:
            document = json.loads(line)
        except (ValueError, RecursionError):
            document = None
        if number == 1:
            if not isinstance(document, dict) or document.get("kind") != KIND:
                raise BadInput(f"{path}: this is not a dockd backup")
            require_known_format(document.get("format"), str(path))
        elif not isinstance(document, dict):
            raise BadInput(f"{path}: line {number}: the backup is damaged")
        elif "sha256" in document:
            if document["sha256"] != checksum.hexdigest():
                raise BadInput(f"{path}: the backup is damaged: its checksum is wrong")
            return
        checksum.update(line)
        yield document
    raise BadInput(f"{path}: the backup is cut short")


def _lines(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            for line in gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file:
                yield line.rstrip(b"\r\n")
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise BadInput(f"{path}: the backup is damaged or cut short") from None
    except OSError as error:
        raise BadInput(f"{path}: cannot be read: {error.strerror}") from None
