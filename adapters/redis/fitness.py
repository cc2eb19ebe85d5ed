"""Whether a Redis can do all that dockd will ask of it, and will keep what it is given."""

import re
from contextlib import suppress

import structlog

from dockd.adapters.redis.connection import as_dict
from dockd.adapters.redis.link import Link
from dockd.daemon.service.ports import StoreAway
from dockd.solvers.errors import BadInput

LEAST_VERSION = (6, 2)
KEEPS_DATA = {
    "appendonly": ("yes", "a restart of Redis loses what was accepted since its last dump"),
    "appendfsync": ("always", "a power cut loses the last events that were accepted"),
    "maxmemory-policy": ("noeviction", "a full Redis may throw the terminal's data away"),
}

log = structlog.get_logger()


async def require_commands(link: Link) -> None:
    """Some are first needed when the log is trimmed, eight days in. An old Redis is BadInput; a command that is
    refused is StoreAway, since it can be allowed while dockd waits."""
    least = ".".join(map(str, LEAST_VERSION))
    if (version := await _version(link)) and tuple(map(int, re.findall(r"\d+", version)[:2])) < LEAST_VERSION:
        raise BadInput(f"--redis: the store at {link.endpoint} is Redis {version}, and dockd needs {least} or later")
    if refused := await link.script("rehearse", more_keys=[link.key("rehearsal")]):
        raise StoreAway(
            f"the store at {link.endpoint} refuses {', '.join(refused[::2])} ({refused[1][:200]}); "
            f"dockd needs Redis {least} or later, and a user who may run them"
        )


async def warn_of_settings(link: Link) -> None:
    found: dict[str, str] = {}
    with suppress(StoreAway):  # hosted services forbid CONFIG, and so should an ACL: it shows passwords
        for reply in await link.pipeline([("CONFIG", "GET", name) for name in KEEPS_DATA]):
            found |= as_dict(reply)
    if not found:
        wanted = ", ".join(f"`{name} {value}`" for name, (value, _) in KEEPS_DATA.items())
        log.warning("store.unchecked", why=f"Redis will not show its settings; make sure that it has {wanted}")
    for name, value in found.items():
        wanted, risk = KEEPS_DATA[name]
        if value != wanted:
            log.warning("store.not_durable", why=f"Redis has `{name} {value}`, so {risk}; set `{name} {wanted}`")


async def _version(link: Link) -> str | None:
    """HELLO came with Redis 6, where an ACL may forbid INFO."""
    with suppress(StoreAway):
        return as_dict(await link.call("HELLO", 2)).get("version")
    with suppress(StoreAway):
        if found := re.search(r"redis_version:(\S+)", await link.call("INFO", "server")):
            return found[1]
    return None
