"""Options that several commands share, each with its DOCKD_* variable."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dockd.solvers.errors import BadInput

if TYPE_CHECKING:
    from dockd.adapters.endpoints import Address

DEFAULT_MQTT = "mqtt://127.0.0.1:1883"
DEFAULT_DATA_DIR = Path("dockd-data")

_config = typer.Option(
    "--config", envvar="DOCKD_CONFIG", metavar="FILE", help="The terminal file, which describes your dock."
)
Config = Annotated[Path, _config]
OptionalConfig = Annotated[Path | None, _config]
Terminal = Annotated[
    str | None,
    typer.Option(
        "--terminal", envvar="DOCKD_TERMINAL", metavar="ID", help="The terminal's name, in place of --config."
    ),
]
Mqtt = Annotated[
    str, typer.Option("--mqtt", envvar="DOCKD_MQTT", metavar="URL", help="The MQTT broker that `dockd run` uses.")
]
Redis = Annotated[
    str | None,
    typer.Option("--redis", envvar="DOCKD_REDIS", metavar="URL", help="Your Redis server. Default: dockd's own."),
]
Http = Annotated[
    str | None,
    typer.Option(
        "--http",
        envvar="DOCKD_HTTP",
        metavar="HOST:PORT",
        help="Where the pages are served. Default: 127.0.0.1:8080, for this computer only. 0.0.0.0:8080 lets "
        "phones in, and needs DOCKD_HTTP_SUPERVISOR_PASSWORD.",
    ),
]


def _port(name: str, server: str) -> Any:
    text = f"The port of dockd's own {server}; 0 for a free one."
    return typer.Option(
        f"--{name}-port", envvar=f"DOCKD_{name.upper()}_PORT", min=0, max=65535, metavar="PORT", help=text
    )


MqttPort = Annotated[int, _port("mqtt", "MQTT broker")]
RedisPort = Annotated[int, _port("redis", "store")]
DataDir = Annotated[
    Path,
    typer.Option("--data-dir", envvar="DOCKD_DATA_DIR", metavar="DIR", help="The folder for dockd's own data."),
]
Source = Annotated[
    str, typer.Option("--source", envvar="DOCKD_SOURCE", metavar="ID", help="Who the log names as the sender.")
]
Timeout = Annotated[
    float,
    typer.Option(
        "--timeout", envvar="DOCKD_TIMEOUT", metavar="SECONDS", min=0.1, help="The longest wait for an answer."
    ),
]


def terminal_id(terminal: str | None, config: Path | None) -> str:
    """The terminal that --terminal names, or else the terminal file."""
    from dockd.daemon.terminal.fields import to_id

    if terminal is not None:
        if config is not None and terminal == os.environ.get("DOCKD_TERMINAL"):
            with suppress(BadInput):  # the file is not needed, and is read only to warn if it names another
                return terminal_id(None, config)
        try:
            return to_id(terminal)
        except ValueError as error:
            raise BadInput(f"--terminal: {error}") from None
    if config is None:
        raise BadInput("name the terminal with --terminal ID or --config FILE")
    from dockd.adapters.files.terminal_file import load_terminal

    return load_terminal(config).terminal


def http_address(http: str | None) -> "Address | None":
    from dockd.adapters.endpoints import parse_address

    try:
        return None if http is None else parse_address(http)
    except ValueError:
        raise BadInput(f"--http: {http!r} must be HOST:PORT, such as 127.0.0.1:8080") from None
