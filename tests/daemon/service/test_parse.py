import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dockd.daemon.service.parse import MAX_DEPTH, parse, sent_id
from dockd.daemon.terminal.config import TerminalConfig
from dockd.daemon.terminal.events import EVENT_TYPES, Rejected

DOORS = [{"id": "I1", "role": "inbound"}, {"id": "O1", "role": "outbound"}]
WALL, EVENTS = (TerminalConfig(terminal="yul", doors=DOORS, clock=clock) for clock in ("wall", "events"))
PLAIN = {
    "id": "7",
    "type": "truck.arrived",
    "time": "2027-01-04T18:00:00Z",
    "truck": "12",
    "direction": "inbound",
    "freight": {"YUL": 6, "Québec": 4},
}
seeded = settings(derandomize=True, deadline=None, max_examples=200, database=None)


def spelled(encoding="utf-8", **changes):
    return json.dumps(PLAIN | changes, ensure_ascii=False).encode(encoding)


@pytest.mark.parametrize(
    "payload",
    [
        spelled("utf-8-sig"),
        spelled("utf-16"),
        spelled() + b"\r\n\0",
        spelled(id=7, truck=12.0),
        spelled(id=" 7 ", truck="12\t"),
        spelled(type=" Truck.ARRIVED ", direction="Inbound "),
        spelled(freight={"Québec": "4", " YUL": 6.0}),
        spelled(time=1799085600),
        spelled(time=1799085600000),
        spelled(time="2027-01-04 13:00:00-05:00"),
        spelled(battery={"level": float("nan")}, eta=None),
        json.dumps({f" {name.upper()}": value for name, value in reversed(PLAIN.items())}).encode(),
    ],
)
def test_every_plain_spelling_is_the_same_event(payload):
    plain, other = parse("gate", spelled(), EVENTS), parse("gate", payload, EVENTS)
    assert (other.event, other.key, other.digest) == (plain.event, plain.key, plain.digest)


@pytest.mark.parametrize(
    ("payload", "reason", "id_"),
    [
        (b"", "not JSON", None),
        (spelled()[:-5], "not JSON", None),
        (b"[]", "one JSON object", None),
        (spelled("latin-1"), "not UTF-8", "7"),
        (spelled(id=None), "id: is missing", None),
        (spelled(id=True), "id: must be text", None),
        (spelled(id=1.5), "id: must be text", 1.5),
        (spelled(id=float("nan")), "id: must be text", None),
        (spelled(id="x" * 129), "1 to 128", "x" * 129),
        (spelled(truck="T\n1"), "truck: must have no control", "7"),
        (spelled(type=None), "type: is missing", "7"),
        (spelled(type=["truck.arrived"]), "type: must be text", "7"),
        (spelled(type="truck.arived"), "did you mean 'truck.arrived'", "7"),
        (spelled(freight={"YUL": 6.5}), "freight.YUL: must be a whole number", "7"),
        (spelled(freight={"YUL": "1,000"}), "thousands mark", "7"),
        (spelled(freight={"YUL": -1}), "freight.YUL", "7"),
        (spelled(eta="2027-01-04T18:00:00"), "eta: has no time zone", "7"),
        (spelled(Truck="13"), "'truck' is given twice", "7"),
        (spelled()[:-1] + b', "truck": "13"}', "'truck' is given twice", "7"),
        (spelled(note="x" * 70_000), "the limit is 65536", "7"),
        (spelled(note="x" * 3_000_000), "the limit is 65536", "7"),
        (b'{"id": 7, "n": ' + b"9" * 5000 + b"}", "too many digits", 7),
        (b'{"id": 7, "n": ' + b"[" * MAX_DEPTH + b"]" * MAX_DEPTH + b"}", "nested", 7),
        (b'{"id": 7, "n": ' + b"[" * 30_000 + b"]" * 30_000 + b"}", "nested", 7),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_refusal_gives_the_cause_and_the_id_as_sent(payload, reason, id_):
    with pytest.raises(Rejected, match=reason):
        parse("gate", payload, WALL)
    assert sent_id(payload) == id_


@pytest.mark.parametrize(
    "time", [0, "1970-01-01T00:00:12Z", "9999-01-01T00:00:00Z", "18:00", "2027-01-04T18:00", [], 1e300]
)
def test_a_wrong_device_clock_matters_only_where_the_terminal_goes_by_it(time):
    assert parse("gate", spelled(time=time), WALL).event.time is None
    with pytest.raises(Rejected, match="time: "):
        parse("gate", spelled(time=time), EVENTS)


def test_an_event_is_known_by_source_and_id_and_told_apart_by_content():
    first = parse("gate", spelled(), WALL)
    assert parse("tms", spelled(), WALL).key != first.key
    other = parse("gate", spelled(freight={"YUL": 7}), WALL)
    assert other.key == first.key
    assert other.digest != first.digest


@pytest.mark.parametrize("source", ["", " ", "a\nb", "x" * 129, "\udcff"], ids=ascii)
def test_a_source_must_be_an_id(source):
    with pytest.raises(Rejected, match="the source must"):
        parse(source, spelled(), WALL)


texts = st.text(st.characters(), max_size=8) | st.sampled_from(["\ud800", "6", "inbound", "online", "9" * 400, "1e999"])
scalars = st.none() | st.booleans() | st.integers() | st.floats() | texts | st.just(10**400)
values = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner), max_leaves=4)
names = sorted({name for model in EVENT_TYPES.values() for name in model.model_fields})
WHOLE = PLAIN | {"door": "I1", "forklift": "F1", "task": "t", "destination": "YUL", "quantity": 1, "status": "online"}
near_events = st.builds(
    lambda type_, changes: json.dumps(WHOLE | {"type": type_} | changes).encode(),
    st.sampled_from(sorted(EVENT_TYPES)),
    st.dictionaries(st.sampled_from(names), values, max_size=2),
)
damaged = st.builds(
    lambda payload, at, junk: payload[:at] + junk + payload[at + 1 :],
    near_events,
    st.integers(0, 200),
    st.binary(max_size=3),
)


@settings(seeded, max_examples=600)
@given(near_events | damaged | st.binary(), st.sampled_from([WALL, EVENTS]))
def test_any_bytes_are_an_event_that_can_be_stored_or_a_refusal_that_can_be_sent(payload, config):
    try:
        parsed = parse("gate", payload, config)
    except Rejected as refusal:
        assert 0 < len(str(refusal)) < 600
        json.dumps({"id": sent_id(payload)}, allow_nan=False)
    else:
        again = parse("gate", json.dumps(parsed.content, allow_nan=False).encode(), config)
        assert (again.event, again.digest) == (parsed.event, parsed.digest)
        assert parsed.sent_id == sent_id(payload)


@seeded
@given(st.dictionaries(texts.filter(lambda name: name.strip().lower() not in names), values))
def test_unknown_fields_change_nothing(extra):
    assert parse("gate", json.dumps(extra | PLAIN).encode(), WALL).digest == parse("gate", spelled(), WALL).digest
