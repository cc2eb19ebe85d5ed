"""A device that sends one event to dockd, and sends it again until it has a receipt. It needs only paho-mqtt.

python examples/device.py 127.0.0.1:1883 yul gate-1 '{"type": "truck.arrived", "truck": "T1", "freight": {"YYZ": 6}}'
"""

import json
import os
import queue
import re
import sys
import time
import uuid
from contextlib import suppress
from typing import Any

import paho.mqtt.client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

RESEND_S = 1.0


def level(name: str) -> str:
    """An id as a topic has it."""
    return re.sub(r"[^A-Za-z0-9_-]", lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), name)


class Device:
    def __init__(self, host: str, port: int, terminal: str, source: str, password: str | None = None) -> None:
        self.events = f"dockd/v1/{level(terminal)}/events/{level(source)}"
        receipts = f"dockd/v1/{level(terminal)}/receipts/{level(source)}"
        self.receipts: queue.Queue[dict[str, Any]] = queue.Queue()
        self.client = mqtt.Client(CallbackAPIVersion.VERSION2, f"device-{uuid.uuid4().hex[:12]}")
        if password:
            self.client.username_pw_set(source, password)
        self.client.on_connect = lambda client, *_: client.subscribe(receipts, qos=1)  # again after every reconnect
        self.client.on_message = lambda _client, _data, message: self.receipts.put(json.loads(message.payload))
        self.client.reconnect_delay_set(1, 5)
        self.client.connect_async(host, port)
        self.client.loop_start()

    def send(self, fields: dict[str, Any]) -> dict[str, Any]:
        # The id is chosen once: it is how dockd knows a repeat. To outlast a power cut, save the event here.
        event = {"id": uuid.uuid4().hex} | fields
        while True:
            if self.client.is_connected():
                self.client.publish(self.events, json.dumps(event), qos=1)
            else:
                print("waiting for the broker", file=sys.stderr)
            resend_at = time.monotonic() + RESEND_S
            with suppress(queue.Empty):
                while True:
                    receipt = self.receipts.get(timeout=max(0, resend_at - time.monotonic()))
                    if receipt["id"] == event["id"] and receipt["status"] != "busy":
                        return receipt


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit("usage: [MQTT_PASSWORD=...] device.py HOST:PORT TERMINAL SOURCE EVENT_JSON")
    address, terminal, source, text = sys.argv[1:]
    host, _, port = address.rpartition(":")
    answer = Device(host, int(port), terminal, source, os.environ.get("MQTT_PASSWORD")).send(json.loads(text))
    print(json.dumps(answer))
    sys.exit(answer["status"] == "rejected")
