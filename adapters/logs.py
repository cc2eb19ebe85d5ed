"""Logs go to standard error: JSON, or readable on a terminal. Either way an entry's values stay on its line."""

import logging
import sys
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, TextIO

import structlog
from structlog.typing import EventDict, Processor

from dockd.adapters.files.terminal_file import Override


class _Lines:
    """A log that cannot be written, as on a full disk or a closed pipe, must not stop the terminal."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, line: str) -> None:
        with suppress(OSError, ValueError):
            self._stream.write(line + "\n")
            self._stream.flush()

    debug = info = warning = error = critical = exception = write


class _Forward(logging.Handler):
    """What libraries log."""

    def emit(self, record: logging.LogRecord) -> None:
        report = structlog.get_logger().error if record.levelno >= logging.ERROR else structlog.get_logger().warning
        report("library.said", library=record.name, text=record.getMessage(), exc_info=record.exc_info)


def configure_logs(terminal: str, style: str = "auto", level: str = "info", stream: TextIO | None = None) -> None:
    """`style` is json, text, or auto: text on a terminal."""
    stream = stream or sys.stderr

    def name_terminal(_logger: Any, _method: str, entry: EventDict) -> EventDict:
        return {"event": entry["event"], "terminal": terminal} | dict(entry)

    processors: list[Processor] = [name_terminal, structlog.processors.add_log_level]
    if style == "text" or (style == "auto" and stream.isatty()):
        # A rich traceback would show local variables, and with them passwords.
        renderer = structlog.dev.ConsoleRenderer(
            colors=stream.isatty(),
            repr_native_str=True,
            sort_keys=False,
            exception_formatter=structlog.dev.plain_traceback,
        )
        processors += [structlog.processors.TimeStamper("%H:%M:%S", utc=False), renderer]
    else:
        processors += [structlog.processors.TimeStamper("iso"), structlog.processors.format_exc_info]
        processors += [structlog.processors.JSONRenderer()]
    lines = _Lines(stream)
    structlog.configure(
        processors,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: lines,
    )
    logging.basicConfig(handlers=[_Forward()], level=logging.WARNING, force=True)
    logging.captureWarnings(True)


def log_overrides(overrides: Iterable[Override]) -> None:
    log = structlog.get_logger()
    for one in overrides:
        facts = {"variable": one.variable, "setting": ".".join(one.setting), "value": one.value, "in_file": one.in_file}
        if one.warning:
            log.warning("setting.overridden", **facts, why=one.warning)
        else:
            log.info("setting.overridden", **facts)
