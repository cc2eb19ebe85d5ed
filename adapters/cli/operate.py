"""Commands for a running terminal and its stored data."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dockd.adapters.cli import options, report
from dockd.adapters.cli.options import DEFAULT_DATA_DIR, DEFAULT_MQTT, terminal_id
from dockd.solvers.errors import BadInput, DockdError

if TYPE_CHECKING:
    from dockd.adapters.runtime import DaemonOptions
    from dockd.daemon.terminal.config import TerminalConfig

app = typer.Typer()

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@app.command()
def run(
    config: options.OptionalConfig = None,
    mqtt: Annotated[
        str | None, typer.Option(envvar="DOCKD_MQTT", metavar="URL", help="Your MQTT broker. Default: dockd's own.")
    ] = None,
    redis: options.Redis = None,
    http: options.Http = None,
    http_cert_file: Annotated[
        Path | None,
        typer.Option(envvar="DOCKD_HTTP_CERT_FILE", metavar="FILE", help="Serve HTTPS with this certificate, as PEM."),
    ] = None,
    http_key_file: Annotated[
        Path | None,
        typer.Option(envvar="DOCKD_HTTP_KEY_FILE", metavar="FILE", help="Its key, unless that is in the same file."),
    ] = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
    mqtt_host: Annotated[
        str, typer.Option(envvar="DOCKD_MQTT_HOST", metavar="HOST", help="Where dockd's own MQTT broker listens.")
    ] = "127.0.0.1",
    mqtt_port: options.MqttPort = 1883,
    redis_port: options.RedisPort = 0,
    redis_replicas: Annotated[
        int,
        typer.Option(
            envvar="DOCKD_REDIS_REPLICAS",
            min=0,
            metavar="N",
            help="How many Redis replicas must have an event before it is accepted.",
        ),
    ] = 0,
    log_format: Annotated[
        Literal["auto", "json", "text"],
        typer.Option(
            envvar="DOCKD_LOG_FORMAT", case_sensitive=False, help="auto: text on a screen, and JSON elsewhere."
        ),
    ] = "auto",
    log_level: Annotated[
        Literal["info", "warning", "error"],
        typer.Option(envvar="DOCKD_LOG_LEVEL", case_sensitive=False, help="info logs every event."),
    ] = "info",
) -> None:
    """Run the dock: call trucks to doors, give forklifts their tasks, and serve the board and handhelds."""
    import asyncio

    from dockd.adapters.files.terminal_file import read_terminal
    from dockd.adapters.http.tls import server_context
    from dockd.adapters.logs import configure_logs, log_overrides

    terminal, overrides = read_terminal(config)
    address, tls = options.http_address(http), server_context(http_cert_file, http_key_file)
    configure_logs(terminal.terminal, log_format, log_level)
    log_overrides(overrides)

    from dockd.adapters.runtime import DaemonOptions

    chosen = DaemonOptions(
        data_dir=data_dir,
        mqtt=mqtt,
        mqtt_host=mqtt_host,
        mqtt_port=mqtt_port,
        redis=redis,
        redis_port=redis_port,
        redis_replicas=redis_replicas,
        http=address,
        http_tls=tls,
    )
    asyncio.run(_run_until_signalled(terminal, chosen))


async def _run_until_signalled(config: "TerminalConfig", chosen: "DaemonOptions") -> None:
    import asyncio
    import signal

    from dockd.adapters.runtime import running_daemon

    loop = asyncio.get_running_loop()
    signalled: asyncio.Future[None] = loop.create_future()
    for number in signal.SIGINT, signal.SIGTERM:
        loop.add_signal_handler(number, lambda: None if signalled.done() else signalled.set_result(None))
    async with running_daemon(config, chosen) as daemon:
        await asyncio.wait([signalled, daemon.ended], return_when=asyncio.FIRST_COMPLETED)
        if daemon.ended.done():
            await daemon.ended


@app.command()
def send(
    event: Annotated[
        list[str],
        typer.Argument(
            metavar="TYPE [NAME=VALUE]...",
            help="The event and its details. Or give it as JSON, or - for standard input.",
        ),
    ],
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    mqtt: options.Mqtt = DEFAULT_MQTT,
    source: options.Source = "cli",
    timeout: options.Timeout = 10,
) -> None:
    """Report something that happened, as a button on the board does, and print the answer.

    dockd send truck.arrived truck=T1 direction=inbound freight.YUL=6 freight.YYZ=4
    """
    from dockd.adapters.cli.event_words import read_events
    from dockd.adapters.mqtt.client import send_events

    name = terminal_id(terminal, config)
    receipts = send_events(mqtt, name, source, read_events(event, sys.stdin), timeout)
    for receipt in receipts:
        print(json.dumps(receipt))
    if rejected := [receipt for receipt in receipts if receipt["status"] == "rejected"]:
        raise DockdError(f"event {rejected[0]['id']!r} was rejected: {rejected[0]['reason']}")


@app.command()
def status(
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    mqtt: options.Mqtt = DEFAULT_MQTT,
    timeout: options.Timeout = 10,
    as_json: AsJson = False,
) -> None:
    """Show the doors, forklifts, forecast and alerts. The exit status is 1 if the terminal is offline."""
    from dockd.adapters.cli.terminal_tables import show_status
    from dockd.adapters.mqtt.client import read_retained

    name = terminal_id(terminal, config)
    messages = read_retained(mqtt, name, timeout)
    if as_json:
        print(json.dumps(messages, indent=2, sort_keys=True))
    else:
        show_status(name, messages)
    if messages["status"].get("state") != "online":
        raise DockdError(f"terminal {name!r} is offline; this is what it last published")


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write; gzipped if it ends in .gz.")],
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    redis: options.Redis = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Copy a terminal's stored data to a file. The dock can keep working meanwhile."""
    import asyncio

    from dockd.adapters.redis import stored

    name = terminal_id(terminal, config)
    _log_only_trouble(name)
    revision = asyncio.run(stored.backup(stored.StoreLocation(redis, data_dir), name, file))
    print(f"Wrote terminal {name!r} to {file}, at revision {revision}.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file that `dockd backup` wrote.")],
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    redis: options.Redis = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
    force: Annotated[bool, typer.Option("--force", help="Replace the data that the terminal has now.")] = False,
) -> None:
    """Put a terminal's data back from a backup. Stop `dockd run` first."""
    import asyncio

    from dockd.adapters.redis import stored

    wanted = terminal_id(terminal, config) if terminal or config else None
    _log_only_trouble(wanted or "")
    name, revision = asyncio.run(stored.restore(stored.StoreLocation(redis, data_dir), wanted, file, replace=force))
    print(f"Restored terminal {name!r} to revision {revision}.")


@app.command()
def replay(
    file: Annotated[Path | None, typer.Argument(help="Read this backup, and not the live data.")] = None,
    revision: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The number on a receipt or log line. Default: the latest.")
    ] = None,
    until: Annotated[
        str | None, typer.Option("--at", "--to", metavar="TIME", help='The moment to show: 22:00, "monday 6am".')
    ] = None,
    since: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="With --truck: leave out what came before this.")
    ] = None,
    shift: report.Shift = None,
    truck: Annotated[str | None, typer.Option(metavar="ID", help="Show what happened to this truck, and why.")] = None,
    config: options.OptionalConfig = None,
    terminal: options.Terminal = None,
    redis: options.Redis = None,
    data_dir: options.DataDir = DEFAULT_DATA_DIR,
    as_json: AsJson = False,
) -> None:
    """Show the dock as it was at an earlier time, or why a truck went to its door."""
    import asyncio

    from dockd.adapters.cli.terminal_tables import show_replay, show_story
    from dockd.adapters.redis import stored

    period = None
    if (shift, since, until) != (None, None, None):
        if revision is not None:
            raise BadInput("--revision: give a revision or a time, and not both")
        period = report.Wanted(file, config, terminal, redis, data_dir, shift, since, until).period()
        revision = period.revision
    if file is not None:
        found = asyncio.run(stored.replay_backup(file, revision, truck))
    else:
        name = terminal_id(terminal, config)
        _log_only_trouble(name)
        found = asyncio.run(stored.replay_store(stored.StoreLocation(redis, data_dir), name, revision, truck))
    if period and since is not None:
        found.story = [step for step in found.story if step["time"] >= period.start]
    if truck is not None and not found.story:
        raise BadInput(f"--truck: the log has nothing on {truck!r} up to revision {found.revision}")
    if as_json:
        facts = {"revision": found.revision, "oldest": found.oldest, "state": found.tables()}
        print(json.dumps(facts | ({"story": found.story} if truck else {}), indent=2))
    elif truck is not None:
        show_story(found)
    else:
        show_replay(found)


def _log_only_trouble(terminal: str) -> None:
    from dockd.adapters.logs import configure_logs

    configure_logs(terminal, level="warning")
