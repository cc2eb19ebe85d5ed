"""docs/api, docs/protocol.md and the example device, held against the models and a real daemon."""

import json
import re
import sys
from typing import get_args

from jsonschema import Draft7Validator

from dockd.adapters.schemas import documents
from dockd.daemon.planning.messages import AlertKind
from dockd.daemon.terminal.events import EVENT_TYPES
from tests.device import Crew, Device
from tests.servers import PATIENCE_S, ROOT, Process, wait_for

API = ROOT / "docs/api"
EVENING = "2090-01-04T18:00:00Z"
EXAMPLES = [
    ("truck.announced", {"truck": "T9", "direction": "inbound", "freight": {"YHZ": 2}, "trailer": "5301"}),
    ("truck.announced", {"truck": "L9", "destination": "YQB", "capacity": 4, "min_load": 1, "depart_by": EVENING}),
    ("truck.pinned", {"truck": "T9", "door": "I1"}),
    *[(f"truck.{verb}", {"truck": "T9"}) for verb in ("unpinned", "held", "unheld", "expedited")],
    ("truck.cancelled", {"truck": "L9"}),
    ("truck.docked", {"truck": "T9", "door": "I1"}),
    ("freight.corrected", {"truck": "T9", "destination": "YHZ", "quantity": 3}),
    ("clock.tick", {"time": EVENING}),
    ("import.noted", {"memos": {"layout": "{}"}, "keep_s": 60}),
    ("import.asked", {"prefixes": ["memo ", "truck T9"]}),
]
SLIPS = [
    ("truck.reinstated", {"truck": "L9"}),
    ("truck.sealed", {"truck": "L9", "seal": "88123"}),
    ("truck.announced", {"truck": "T8", "pallets": [{"id": "p1", "destination": "yhz", "weight_kg": 410.5}]}),
    ("freight.redirected", {"destination": "yhz", "to": "YHZ"}),
    ("freight.held", {"pallet": "p1", "reason": "damaged"}),
    ("freight.unheld", {"pallet": "p1"}),
    ("pallet.missing", {"pallet": "p1"}),
    ("truck.announced", {"truck": "T7", "shipments": [{"id": "B1", "destination": "YHZ", "pallets": 2, "space": 1}]}),
    ("shipment.split", {"shipment": "B1"}),
    ("truck.filled", {"truck": "L9", "filled": False}),
    ("truck.parked", {"truck": "L9", "parked": False}),
    ("truck.missing", {"truck": "L9", "missing": False}),
    ("tractors.changed", {"tractors": 2}),
    ("tractor.status", {"tractor": "Y1", "status": "offline"}),
    ("forklift.status", {"forklift": "F1", "breaks": [{"from": EVENING, "to": EVENING}], "until": EVENING}),
    ("shift.reopened", {}),
    ("shift.handed_over", {"note": "Door 3 sticks"}),
    ("pallet.corrected", {"pallet": "B1", "weight_kg": 800, "classes": ["food"]}),
    ("alert.noted", {"kind": "freight_short", "subject": "T8", "text": "T8 is 1 unit short"}),
    ("truck.emptied", {"truck": "T9"}),
    ("shortage.undone", {"truck": "T9"}),
    ("forklift.stationed", {"forklift": "F1"}),
    ("truck.undocked", {"truck": "T9"}),
]
REFUSED = [
    ("freight.written_off", {"pallet": "p1"}),
    ("task.undone", {"task": "none"}),
    ("task.misdirected", {"task": "none", "place": "O1"}),
    ("clock.confirmed", {}),
    ("pallet.settled", {"pallet": "p1", "missing": True}),
    *[(f"move.{verb}", {"move": "none"}) for verb in ("completed", "undone")],
]


def committed(name):
    return json.loads((API / name).read_text())


def validators(channel):
    messages = committed("asyncapi.json")["channels"][channel]["messages"]
    return {name: Draft7Validator(closed(committed(body["payload"]["$ref"]))) for name, body in messages.items()}


def closed(schema):
    """The same schema, but refusing fields that it does not document."""
    if isinstance(schema, list):
        return [closed(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    return {key: closed(part) for key, part in schema.items()} | (
        {"additionalProperties": False} if "properties" in schema else {}
    )


def test_the_committed_documents_are_current():
    found = {path.relative_to(API).as_posix(): json.loads(path.read_text()) for path in API.rglob("*.json")}
    assert found == documents(), "run: python -m dockd.adapters.schemas docs/api"
    for name in found.keys() - {"asyncapi.json"}:
        Draft7Validator.check_schema(found[name])


def test_the_manual_has_every_event_and_every_alert():
    assert EVENT_TYPES.keys() <= set(re.findall(r"`(\w+\.\w+)`", (ROOT / "docs/protocol.md").read_text()))
    assert set(get_args(AlertKind)) <= set(re.findall(r"(?m)^\| `(\w+)`", (ROOT / "docs/alerts.md").read_text()))


def test_every_message_of_a_real_shift_fits_its_schema(daemon, started):
    device, events, sent = started(Device(daemon.mqtt_url)), validators("events"), set()
    publish = device.publish

    def checked(topic, event):
        events[event["type"]].validate(event)
        sent.add(event["type"])
        return publish(topic, event)

    device.publish = checked
    crew = Crew(device, pairs=1)
    device.wait(lambda: device.latest.get("plan", {}).get("trucks"), "a plan")
    crew.work()
    for type_, fields in EXAMPLES:
        device.tell(type_, **fields)
    task = device.wait(lambda: device.latest["forklifts/F1"]["task"] or device.latest["forklifts/F2"]["task"])
    device.tell("door.status", door="I1", status="blocked")
    device.wait(lambda: device.latest["plan"]["alerts"], "an alert")
    device.tell("task.rejected", task=task["id"], reason="out of reach")
    device.tell("pallet.scanned", forklift="F3", pallet="P1", destination="YYZ", weight_kg=300)
    device.tell("truck.released", truck="T9")
    for type_, fields in SLIPS:
        device.tell(type_, **fields)
    for type_, fields in [*REFUSED, ("truck.held", {"truck": "nobody"}), ("pallet.scanned", {"forklift": "F1"})]:
        assert device.send(type_, **fields)["status"] == "rejected"
    publish("events/test", b"not JSON")
    device.answer(None)
    daemon.stop()
    device.see("status", state="offline")

    assert sent == EVENT_TYPES.keys()
    channels = committed("asyncapi.json")["channels"]
    for name in channels.keys() - {"events"}:
        address = re.sub(r"\{\w+\}", "[^/]+", channels[name]["address"])
        [validator] = validators(name).values()
        bodies = [body for topic, body in device.heard if re.fullmatch(address, device.root + topic)]
        assert bodies, name
        for body in bodies:
            validator.validate(body)


def test_the_example_device_repeats_one_event_through_silence_and_busy(mosquitto, started, tmp_path):
    stand_in, copies = started(Device(mosquitto.url)), []
    stand_in.client.message_callback_add(
        stand_in.root + "events/gate%2F1", lambda _client, _data, message: copies.append(json.loads(message.payload))
    )
    command = [sys.executable, ROOT / "examples/device.py", f"127.0.0.1:{mosquitto.port}", "yul", "gate/1"]
    example = started(Process(tmp_path / "device", [*command, '{"type": "clock.tick"}']))
    wait_for(lambda: example.alive() and copies)
    stand_in.publish("receipts/gate%2F1", {"id": "an older event", "status": "accepted", "revision": 1})
    stand_in.publish("receipts/gate%2F1", {"id": copies[0]["id"], "status": "busy", "revision": 1})
    wait_for(lambda: example.alive() and len(copies) >= 2)
    stand_in.publish("receipts/gate%2F1", {"id": copies[0]["id"], "status": "duplicate", "revision": 2})
    assert example.process.wait(PATIENCE_S) == 0
    assert json.loads(example.output.splitlines()[-1])["status"] == "duplicate"
    assert all(copy == copies[0] for copy in copies)
