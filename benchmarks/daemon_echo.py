"""The least that any daemon could do: take an event from MQTT, append it to Redis, send a receipt.

`daemon_load` starts it, with the broker's port and the Redis URL, as the limit to compare dockd with.
"""

import json
import socket
import sys
from typing import Any

import paho.mqtt.client as paho
import redis


def main(port: int, url: str) -> None:
    store, client = redis.Redis.from_url(url), paho.Client(paho.CallbackAPIVersion.VERSION2)

    def echo(_client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
        store.xadd("echo", {"event": bytes(message.payload)})
        receipt = {"id": json.loads(message.payload)["id"], "status": "accepted"}
        client.publish(message.topic.replace("/events/", "/receipts/"), json.dumps(receipt), 1)

    client.max_inflight_messages_set(0)
    client.on_message, client.on_subscribe = echo, lambda *_: print("subscribed", flush=True)
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe("dockd/v1/echo/events/+", 1)
    client.loop_forever()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
