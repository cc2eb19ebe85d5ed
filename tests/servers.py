"""Real servers and daemons as processes, on loopback and free ports."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

import pytest
import redis

PATIENCE_S = 60
ROOT = Path(__file__).parent.parent
_handed_out = set()


def wait_for(condition, what="the condition", seconds=PATIENCE_S):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {seconds} s for {what}"
        time.sleep(0.02)
    return result


def free_port():
    while True:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        if port not in _handed_out:
            _handed_out.add(port)
            return port


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def program(name):
    """Where CI is set, a missing program is a failure and not a skip."""
    if found := shutil.which(name, path=f"{os.environ.get('PATH', '')}:/usr/sbin:/usr/local/sbin"):
        return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def environment(**extra):
    return {name: value for name, value in os.environ.items() if not name.startswith("DOCKD_")} | extra


def dockd(*arguments, stdin=None, **env):
    """Run a command to its end."""
    command = [sys.executable, "-m", "dockd", *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, text=True, env=environment(**env), timeout=180)


class Process:
    def __init__(self, folder, command, env=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.command, self.env = folder, list(map(str, command)), environment(**env or {})
        self.process = None

    def start(self):
        with open(self.folder / "output", "wb") as output:
            self.process = subprocess.Popen(self.command, cwd=self.folder, env=self.env, stdout=output, stderr=output)
        return self

    @property
    def output(self):
        return (self.folder / "output").read_text()

    def alive(self):
        assert self.process.poll() is None, f"{self.command[0]} ended with {self.process.returncode}:\n{self.output}"
        return True

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(PATIENCE_S)

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_):
        self.kill()


class Server(Process):
    def start(self):
        super().start()
        wait_for(lambda: self.alive() and listening(self.port), f"{self.command[0]} to listen")
        return self


class Mosquitto(Server):
    """It keeps nothing on disk, so it comes back empty from a restart."""

    OPEN = "allow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 100000\nmax_inflight_messages 1000\n"

    def __init__(self, folder, settings=OPEN):
        super().__init__(folder, [program("mosquitto"), "-c", folder / "mosquitto.conf"])
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        # Started by root, Mosquitto would become a user who cannot read the test's folder.
        stay = "user root\n" if os.geteuid() == 0 else ""
        (folder / "mosquitto.conf").write_text(f"{stay}listener {self.port} 127.0.0.1\n{settings}")


class Redis(Server):
    DURABLE = "appendonly yes\nappendfsync always\n"

    def __init__(self, folder, settings=DURABLE, flags=(), port=None):
        super().__init__(folder, [program("redis-server"), folder / "redis.conf", *flags])
        self.port = port or free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        (folder / "redis.conf").write_text(f"port {self.port}\n{settings}\nbind 127.0.0.1\ndir {folder}\n")

    def call(self, *command):
        with redis.Redis.from_url(self.url, decode_responses=True) as client:
            return client.execute_command(*command)


class Daemon(Process):
    """`dockd run`. A server that is not given is embedded."""

    def __init__(self, folder, config, mqtt=None, redis=None, flags=(), env=None):
        self.http_port, self.config = free_port(), folder / "terminal.toml"
        self.mqtt_url = mqtt or f"mqtt://127.0.0.1:{free_port()}"
        self.http_url = f"http://127.0.0.1:{self.http_port}"
        command = [
            sys.executable,
            "-m",
            "dockd",
            "run",
            "--config",
            self.config,
            "--http",
            f"127.0.0.1:{self.http_port}",
        ]
        command += ["--mqtt", mqtt] if mqtt else ["--mqtt-port", self.mqtt_url.rpartition(":")[2]]
        command += ["--redis", redis] if redis else []
        super().__init__(folder, [*command, "--data-dir", folder / "data", *flags], env)
        self.config.write_text(config)

    def get(self, path):
        """Status and body, or (0, "") if nothing listens."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(self.http_url + path, timeout=PATIENCE_S) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def ready(self):
        wait_for(lambda: self.alive() and self.get("/readyz")[0] == 200, "the daemon to be ready", 200)
        return self

    def not_ready(self, cause):
        def says_so():
            status, body = self.get("/readyz")
            return status == 503 and cause in body

        wait_for(lambda: self.alive() and says_so(), f"/readyz to say {cause!r}", 200)
        return self

    def logged(self, event):
        lines = [json.loads(line) for line in self.output.split("\n")[:-1] if line.startswith("{")]
        return [line for line in lines if line["event"] == event]


def watched_master(started, folder):
    """A master, its two replicas and three sentinels. `started` enters each."""
    settings = f"{Redis.DURABLE}repl-diskless-sync-delay 0\n"
    master = started(Redis(folder / "master", settings))
    replicas = [
        started(Redis(folder / f"replica-{number}", f"{settings}replicaof 127.0.0.1 {master.port}"))
        for number in range(2)
    ]
    wait_for(lambda: all(one.call("ROLE")[3] == "connected" for one in replicas), "the replicas to catch up")
    watch = f"sentinel monitor docks 127.0.0.1 {master.port} 2\n"
    watch += "sentinel down-after-milliseconds docks 1500\nsentinel failover-timeout docks 5000"
    sentinels = [started(Redis(folder / f"sentinel-{number}", watch, ["--sentinel"])) for number in range(3)]
    return master, replicas, sentinels
