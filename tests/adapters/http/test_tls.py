"""The pages over TLS, with no proxy in front."""

import json
import ssl
import urllib.request

import pytest
import trustme
from cryptography.hazmat.primitives import serialization

from dockd.adapters.http.tls import server_context
from dockd.solvers.errors import BadInput
from tests.conftest import TERMINAL
from tests.e2e.test_deploy import health_check
from tests.e2e.test_security import SECRET, certificates, tls_files, tls_redis  # noqa: F401
from tests.servers import PATIENCE_S, dockd, wait_for


@pytest.fixture
def folder(certificates, monkeypatch):  # noqa: F811
    monkeypatch.chdir(certificates)
    return certificates


def test_pages_probes_and_readers_of_the_log_work_with_tls_on_both_sides(folder, started, start_daemon):
    store = started(tls_redis(folder))
    env = tls_files("REDIS", folder, "dockd") | {"DOCKD_HTTP_SUPERVISOR_PASSWORD": "clipboard"}
    env["DOCKD_HTTP_KEY_FILE"] = str(folder / "server.key")
    flags = ["--http-cert-file", folder / "server.pem"]
    daemon = start_daemon(redis=f"rediss://:{SECRET}@127.0.0.1:{store.port}", flags=flags, env=env)
    url, cookies = f"https://127.0.0.1:{daemon.http_port}", urllib.request.HTTPCookieProcessor()
    trusting = urllib.request.HTTPSHandler(context=ssl.create_default_context(cafile="ca.pem"))
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), trusting, cookies)

    def ask(path, body=None):
        data, headers = body and json.dumps(body).encode(), {"Content-Type": "application/json"}
        try:
            with opener.open(urllib.request.Request(url + path, data, headers), timeout=PATIENCE_S) as response:
                return response.read().decode()
        except OSError:
            return ""

    wait_for(lambda: daemon.alive() and ask("/readyz"), "the daemon to be ready", 200)
    assert daemon.logged("daemon.listening")[0]["http"] == url
    assert (health_check(daemon.http_port), daemon.get("/healthz")[0]) == (0, 0)
    assert "dockd_" in ask("/metrics")
    ask("/login", {"password": "clipboard"})
    assert [cookie.secure for cookie in cookies.cookiejar] == [True]
    assert "handheld.js" in ask("/handheld")
    pallets = [{"id": "P1", "destination": "YYZ"}]
    assert "accepted" in ask("/api/events", {"id": 1, "type": "truck.arrived", "truck": "T1", "pallets": pallets})
    assert "on inbound truck T1" in ask("/api/board/history?id=P1")
    assert "yul" in ask("/report")
    assert "Traceback" not in daemon.output


def test_each_bad_file_is_named_with_its_fault(folder):
    key = serialization.load_pem_private_key((folder / "server.key").read_bytes(), None)
    how = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.BestAvailableEncryption(b"x")
    (folder / "locked.key").write_bytes(key.private_bytes(*how))
    (folder / "cut.pem").write_bytes((folder / "server.pem").read_bytes()[:200])
    trustme.CA().issue_cert("a.test", key_type=trustme.KeyType.RSA).private_key_pem.write_to_path("rsa.key")
    for certificate, key, fault in [
        (None, "server.key", "--http-key-file is set without --http-cert-file"),
        ("none.pem", "server.key", "--http-cert-file: .*none.pem cannot be read: no such file"),
        ("server.pem", ".", "--http-key-file: .* cannot be read: is a directory"),
        ("server.key", "server.pem", "--http-cert-file: .*server.key holds no certificate"),
        ("server.pem", None, "server.pem holds no private key in PEM form; give one with --http-key-file"),
        ("server.pem", "tms.key", "--http-key-file: .*tms.key: the key is not that of the first certificate"),
        ("server.pem", "rsa.key", "--http-key-file: .*rsa.key: the key is not that of the first certificate"),
        ("server.pem", "locked.key", "--http-key-file: .*locked.key: the key must have no passphrase"),
        ("cut.pem", "server.key", "--http-cert-file: .*cut.pem, or its key, cannot be used"),
    ]:
        with pytest.raises(BadInput, match=fault):
            server_context(certificate and folder / certificate, key and folder / key)
    (both := folder / "both.pem").write_bytes(
        (folder / "server.key").read_bytes() + (folder / "server.pem").read_bytes()
    )
    assert server_context(both, None).minimum_version >= ssl.TLSVersion.TLSv1_2

    (folder / "terminal.toml").write_text(TERMINAL)
    refused = dockd("run", "--config", folder / "terminal.toml", "--http-cert-file", "none.pem")
    assert (refused.returncode, "none.pem cannot be read" in refused.stderr) == (2, True)
