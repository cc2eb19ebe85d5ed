import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dockd.adapters.endpoints import Address, mqtt_endpoint, redis_endpoint
from dockd.adapters.mqtt import topics
from dockd.solvers.errors import BadInput


@settings(derandomize=True, database=None, deadline=None)
@given(st.text(min_size=1) | st.sampled_from(["a/b", "+", "#", "%41", "a.b~", "{x}", "$SYS"]))
def test_no_id_breaks_out_of_its_topic_level(id_):
    assert re.fullmatch(r"([A-Za-z0-9_-]|%[0-9A-F]{2})+", topics.encode(id_))
    assert topics.decode(topics.encode(id_)) == id_


def test_topics_are_spelled_as_the_protocol_says():
    assert topics.topic("Dépôt 1", "doors", "A_1-b.2") == "dockd/v1/D%C3%A9p%C3%B4t%201/doors/A_1-b%2E2"


def test_a_url_gives_credentials_that_its_text_never_shows():
    endpoint = mqtt_endpoint("MQTTS://gate:s%40fe/word@[::1]")
    assert (endpoint.username, endpoint.password, endpoint.addresses) == ("gate", "s@fe/word", (Address("::1", 8883),))
    assert str(endpoint) == "mqtts://[::1]:8883"
    assert "word" not in repr(endpoint)


def test_secrets_come_from_the_environment_or_a_file(monkeypatch, tmp_path):
    monkeypatch.setenv("DOCKD_REDIS_PASSWORD", "from the environment")
    assert redis_endpoint("redis://localhost").password == "from the environment"
    (tmp_path / "secret").write_bytes(b"from a file\r\n")
    monkeypatch.setenv("DOCKD_REDIS_PASSWORD_FILE", str(tmp_path / "secret"))
    assert redis_endpoint("redis://localhost").password == "from a file"


def test_a_redis_url_lists_nodes_or_sentinels():
    assert str(redis_endpoint("redis+sentinel://:pw@a,b:1/docks/2")) == "redis+sentinel://a:26379,b:1/docks/2"


@pytest.mark.parametrize(
    "url",
    [
        "localhost:1",
        "http://u:hunter2@h",
        "redis://u:hunter2",
        "redis://u:hunter2@",
        "redis://:hunter2@h/x",
        "redis://h?password=hunter2",
        "redis+sentinel://:hunter2@h",
        "redis://:hunter2@a..b",
        "redis://h:99999",
    ],
)
def test_a_bad_url_is_refused_without_being_echoed(url):
    with pytest.raises(BadInput, match="--redis") as refusal:
        redis_endpoint(url)
    assert "hunter2" not in str(refusal.value)


def test_tls_files_are_never_silently_unused(monkeypatch, tmp_path):
    monkeypatch.setenv("DOCKD_MQTT_CA_FILE", str(tmp_path / "missing.pem"))
    with pytest.raises(BadInput, match="nothing would be encrypted"):
        mqtt_endpoint("mqtt://localhost")
    with pytest.raises(BadInput, match=r"DOCKD_MQTT_CA_FILE: .*missing\.pem"):
        mqtt_endpoint("mqtts://localhost")
