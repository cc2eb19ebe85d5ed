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
TAIL_LINES = 30_000
"""Enough for the latest shift of a large terminal, whose report then need not unpack the file again."""
_ENTRY = re.compile(rb'{"revision": ?(\d+)')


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
        _sound_tail(path, 0)
    return *_opened(path, head), _entries(path, documents)


class SoundBackup:
    """A file that has been checked whole, with none of its entries parsed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.terminal, self.snapshot = _opened(path, next(_documents(path)))
        self._tail = _sound_tail(path, TAIL_LINES)
        self.outline: dict[str, Any] | None = json.loads(self._tail[-1]).get("outline") if self._tail else None

    def lines_after(self, revision: int) -> Iterator[bytes]:
        """Each is an entry."""
        in_tail = self._tail and 0 < _revision_in(self._tail[0]) <= revision
        return (line for line in (self._tail if in_tail else _lines(self._path)) if _revision_in(line) > revision)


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


def _revision_in(line: bytes) -> int:
    """0 unless the line is an entry."""
    return int(found[1]) if (found := _ENTRY.match(line)) else 0


def _sound_tail(path: Path, lines: int) -> deque[bytes]:
    """The last before the checksum."""
    checksum, last = hashlib.sha256(), deque[bytes](maxlen=lines)
    for line in _lines(path):
        if line.startswith(b'{"sha256"') and checksum.hexdigest().encode() in line:
            return last
        checksum.update(line)
        last.append(line)
    deque(_documents(path), 0)  # raises, and says where
    return last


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
