"""Topic names. Ids are percent-encoded, so that none can break out of its level."""

import re
from urllib.parse import unquote

_UNSAFE = re.compile(r"[^A-Za-z0-9_-]+")


def encode(id_: str) -> str:
    return _UNSAFE.sub(lambda run: "".join(f"%{byte:02X}" for byte in run[0].encode()), id_)


def decode(level: str) -> str:
    """Bytes that are not UTF-8 become surrogates, which no id may hold."""
    return unquote(level, errors="surrogateescape")


def root(terminal: str) -> str:
    return f"dockd/v1/{encode(terminal)}/"


def topic(terminal: str, kind: str, id_: str | None = None) -> str:
    """Such as `topic("yul", "doors", "I1")` or `topic("yul", "plan")`."""
    return root(terminal) + (kind if id_ is None else f"{kind}/{encode(id_)}")
