"""deploy/ and the Dockerfile, as far as they can be run without a container engine."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml
from prometheus_client.parser import text_string_to_metric_families

from dockd.adapters.files.terminal_file import load_terminal
from tests.device import Device
from tests.servers import PATIENCE_S, ROOT, Process, Redis, Server, environment, free_port, program, wait_for

DEPLOY = ROOT / "deploy"
DOCKERFILE = (ROOT / "Dockerfile").read_text()
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
RULES = [
    rule
    for group in yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
    for rule in group["rules"]
]
PANELS = json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
QUERIES = [target["expr"].replace("$__rate_interval", "5m") for panel in PANELS for target in panel["targets"]]
SECRETS = {name: f"secret-{name}" for name in re.findall(r"(?m)^(\w+)=", (DEPLOY / "env.example").read_text())}
SECRETS["MQTT_DEVICES"] = "gate-1:secret-gate tms:secret-tms"


def run(*command, **how):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=PATIENCE_S, **how)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def filled_in(setting):
    """As Compose would, from a .env made from env.example."""
    return json.loads(re.sub(r"\$\{(\w+)[^}]*\}", lambda found: SECRETS[found[1]], json.dumps(setting)))


def health_check(port):
    command = json.loads(re.search(r"(?m)^ +CMD (.*)", (ROOT / "Dockerfile").read_text())[1])
    return subprocess.run([sys.executable, *command[1:]], env=environment(DOCKD_HTTP=f"0.0.0.0:{port}")).returncode


def compose_mosquitto(folder):
    """start.sh and its settings, with only the paths and the port changed."""
    path = os.pathsep.join([str(Path(program("mosquitto")).parent), os.environ["PATH"]])
    env = filled_in(COMPOSE["services"]["mosquitto"]["environment"]) | {"PATH": path}
    server = Server(folder, ["sh", folder / "mounted/start.sh"], env)
    server.port = free_port()
    for name in "mounted", "config", "data":
        (folder / name).mkdir()
    for source in (DEPLOY / "mosquitto").iterdir():
        text = re.sub(r"/mosquitto/(config|data)", rf"{folder}/\1", source.read_text())
        stay = "user root\n" if os.geteuid() == 0 else ""
        text = re.sub(r"(?m)^listener 1883", f"{stay}listener {server.port} 127.0.0.1", text)
        (folder / "mounted" / source.name).write_text(text)
    return server


def test_composes_servers_and_daemon_work_together_and_have_every_series_in_use(started, start_daemon, tmp_path):
    broker, port = started(compose_mosquitto(tmp_path / "mosquitto")), free_port()
    settings = (DEPLOY / "redis/redis.conf").read_text().replace("dir /data", "").replace("port 6379", "")
    store = started(Redis(tmp_path / "redis", settings, filled_in(COMPOSE["services"]["redis"]["command"])[2:], port))
    url, terminal = f"mqtt://127.0.0.1:{broker.port}", "floor_capacity = 50\n" + (DEPLOY / "terminal.toml").read_text()
    daemon = start_daemon(
        terminal, mqtt=url, redis=store.url, env=filled_in(COMPOSE["services"]["dockd"]["environment"])
    )
    assert daemon.ready().get("/")[0] == 401
    assert health_check(daemon.http_port) == 0

    event = '{"type": "truck.arrived", "truck": "T1", "freight": {"YYZ": 6}}'
    command = [sys.executable, ROOT / "examples/device.py", f"127.0.0.1:{broker.port}", "yul", "gate-1", event]
    gate = started(Process(tmp_path / "gate", command, {"MQTT_PASSWORD": "secret-gate"}))
    assert gate.process.wait(PATIENCE_S) == 0 and '"accepted"' in gate.output
    tms = started(Device(url, "tms", login=("tms", "secret-tms")))
    tms.see("doors/I1", action="dock", truck="T1")
    tms.see("plan", planned=6)

    families = text_string_to_metric_families(daemon.get("/metrics")[1])
    samples = [sample for family in families for sample in family.samples]
    for query in QUERIES + [rule["expr"] for rule in RULES]:
        selectors = re.findall(r"(dockd_\w+)(?:\{(.*?)\})?", query.replace("$terminal", "yul"))
        for name, matchers in selectors:
            labels = [sample.labels for sample in samples if sample.name == name]
            assert labels, f"{name} is not exported"
            for label, values in re.findall(r'(\w+)(?:=|=~|!=)"(.*?)"', matchers):
                assert set(values.split("|")) <= {found.get(label) for found in labels}, f"{name}{{{matchers}}}"
        exported = {label for sample in samples if sample.name in dict(selectors) for label in sample.labels}
        grouped = {label for group in re.findall(r"(?:by|on) \((.*?)\)", query) for label in group.split(", ")}
        assert not selectors or grouped <= exported, query

    assert daemon.stop() == 0 and "secret-" not in daemon.output
    assert health_check(daemon.http_port) != 0


def test_prometheus_takes_its_settings_and_the_dashboards_queries(tmp_path):
    run(program("promtool"), "check", "config", DEPLOY / "prometheus/prometheus.yml")
    rules = [{"record": f"query_{number}", "expr": query} for number, query in enumerate(QUERIES)]
    (tmp_path / "queries.yml").write_text(yaml.dump({"groups": [{"name": "dashboard", "rules": rules}]}))
    assert f"{len(QUERIES)} rules found" in run(program("promtool"), "check", "rules", tmp_path / "queries.yml")


def test_each_alert_fires_when_it_should():
    assert "SUCCESS" in run(program("promtool"), "test", "rules", "alerts.test.yml", cwd=DEPLOY / "prometheus")


def test_each_alert_has_a_unit_test_and_a_remedy():
    names = {rule["alert"] for rule in RULES}
    assert names == set(re.findall(r"alertname: (\w+)", (DEPLOY / "prometheus/alerts.test.yml").read_text()))
    assert names == set(re.findall(r"(?m)^\| `(Dock\w+)`", (ROOT / "docs/operations.md").read_text()))


def test_systemd_has_nothing_to_say_about_the_unit(tmp_path):
    unit = (DEPLOY / "systemd/dockd.service").read_text().replace("/opt/dockd/bin/dockd", shutil.which("true"))
    (tmp_path / "dockd.service").write_text(unit)
    assert "dockd.service" not in run(program("systemd-analyze"), "verify", tmp_path / "dockd.service")


def test_compose_mounts_only_what_exists():
    for service in COMPOSE["services"].values():
        for source, *_ in (volume.split(":") for volume in service["volumes"]):
            assert (DEPLOY / source).exists() if source.startswith("./") else source in COMPOSE["volumes"]


def test_the_image_is_built_from_all_that_the_package_needs_at_the_pinned_versions():
    linked = {path.resolve().name for path in (ROOT / "src/dockd").iterdir() if path.is_symlink()}
    copied = set(re.findall(r"(?m)^COPY (\w+) \1$", (ROOT / "Dockerfile").read_text()))
    let_in = set(re.findall(r"(?m)^!(.*)", (ROOT / ".dockerignore").read_text()))
    assert linked | {"src"} == copied <= let_in
    files = set(re.search(r"(?m)^COPY (.*) \./$", DOCKERFILE)[1].split())
    assert {"pyproject.toml", "setup.py", "constraints.txt"} <= files <= let_in
    assert re.search(r"pip install .*--constraint constraints.txt", DOCKERFILE)


def test_no_volume_hides_the_images_compiled_search():
    compiled = Path(re.search(r"DOCKD_PRECOMPILED=(\S+)", DOCKERFILE)[1])
    assert re.search(r"(?m)^RUN NUMBA_CACHE_DIR=\$DOCKD_PRECOMPILED .*warm_up", DOCKERFILE)
    mounts = re.findall(r"mountPath: ([^,}]+)", (DEPLOY / "kubernetes/daemon.yaml").read_text())
    mounts += [volume.split(":")[1] for volume in COMPOSE["services"]["dockd"]["volumes"]]
    assert re.search(r"NUMBA_CACHE_DIR=(\S+)", DOCKERFILE)[1] in mounts
    assert not any(map(compiled.is_relative_to, mounts))


def test_the_shipped_mosquitto_keeps_only_so_much_for_a_screen_that_went_away(started, tmp_path):
    broker = started(compose_mosquitto(tmp_path / "mosquitto"))
    url, login = f"mqtt://127.0.0.1:{broker.port}", ("tms", "secret-tms")
    with Device(url, login=login, session="screen"):
        pass
    publisher = started(Device(url, login=("dockd", SECRETS["MQTT_PASSWORD"]), topics="status"))
    for number in range(20):
        publisher.publish("plan", {"revision": number, "filler": "x" * 3_000_000}).wait_for_publish(PATIENCE_S)
    screen = started(Device(url, login=login, session="screen"))

    def caught_up():
        publisher.publish("status", {"state": "online"})
        return "status" in screen.latest

    wait_for(caught_up)
    assert 0 < sum(topic == "plan" for topic, _ in screen.heard) < 16


def test_the_kubernetes_manifests_refer_to_each_other_and_let_a_standby_roll_out():
    folder = DEPLOY / "kubernetes"
    kustomization = yaml.safe_load((folder / "kustomization.yaml").read_text())
    objects = [one for name in kustomization["resources"] for one in yaml.safe_load_all((folder / name).read_text())]
    pods = {one["metadata"]["name"]: one["spec"]["template"] for one in objects if one["kind"] == "Deployment"}
    services = {one["metadata"]["name"]: one["spec"] for one in objects if one["kind"] == "Service"}
    maps = kustomization["configMapGenerator"]
    assert {one["name"] for one in maps} == set(re.findall(r'"configMap\w*": \{"name": "(.*?)"', json.dumps(objects)))
    assert all((folder / name).exists() for one in maps for name in one.get("files", ()))
    [daemons] = re.findall(r'"([\w-]+)\.\$\{NAMESPACE\}', (folder / "haproxy.cfg").read_text())
    assert services[daemons]["selector"] == pods["dockd"]["metadata"]["labels"]
    assert services["dockd"]["selector"] == pods["dockd-proxy"]["metadata"]["labels"]
    assert pods["dockd"]["spec"]["containers"][0]["readinessProbe"]["httpGet"]["path"] == "/readyz?standby=ok"
    assert load_terminal(folder / "terminal.toml", {}) == load_terminal(DEPLOY / "terminal.toml", {})
