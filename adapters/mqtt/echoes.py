"""Proof that a connection works. A broker may take a subscription and a message, and silently pass nothing on."""

import time
from contextlib import suppress

import paho.mqtt.client as paho
import structlog
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from dockd.adapters.endpoints import Endpoint
from dockd.daemon.service.bounds import LEAST_MESSAGE_BYTES

PROBE = b'{"id":"dockd-round-trip","type":"clock.tick"}'
"""The daemon sends itself this as an event, and drops it on arrival."""
QUIET_S = 2.0
"""While events arrive there is no need for a probe."""
PATIENCE_S = 3.0
PLAN_PATIENCE_S = 10.0
VERDICTS = {0x00: True, 0x10: True, 0x87: False}
"""By MQTT 5's reason codes: success, no matching subscribers, not authorized."""

log = structlog.get_logger()


class PlanGate:
    """Lets out one plan at a time, the latest, so that receipts never queue behind several. It also learns the broker's
    limit, which MQTT 3.1.1 does not tell: above it a broker hangs up, or drops the message."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.waiting: bytes | None = None
        self._out: bytes | None = None
        self._out_s, self._largest_back, self._losses = 0.0, 0, 0

    def next(self) -> bytes | None:
        """The plan to send now, if any."""
        if self._out is not None or self.waiting is None:
            return None
        self._out, self._out_s, self.waiting = self.waiting, 0, None
        return self._out

    def came_back(self, payload: bytes) -> bool:
        if payload != self._out:
            return False
        self._out, self._largest_back, self._losses = None, max(self._largest_back, len(payload)), 0
        return True

    def overdue(self, seconds: float) -> bool:
        """Let time pass. True if the plan that is out is given up for lost."""
        self._out_s += seconds
        if self._out is None or self._out_s < PLAN_PATIENCE_S:
            return False
        self._lose()
        return True

    def disconnected(self) -> None:
        self._lose()
        self.waiting, self._largest_back = None, 0

    def _lose(self) -> None:
        size, self._out = len(self._out or b""), None
        if size > max(self._largest_back, LEAST_MESSAGE_BYTES):
            self._losses += 1
            if self._losses > 1:  # one may be chance
                self.limit = max(LEAST_MESSAGE_BYTES, min(self.limit, size // 2))
                why = (
                    f"the broker does not pass on a plan of {size} bytes; set DOCKD_MQTT_MESSAGE_BYTES to what it takes"
                )
                log.warning("plan.shortened", why=why, limit=self.limit)


def may_publish(endpoint: Endpoint, name: str, topic: str) -> bool | None:
    """Whether this user may send the probe: if not, its loss tells nothing about events. Only MQTT 5 says, so None from
    a broker without it. It blocks, and leaves the session `name` as it was."""
    codes: list[int] = []
    client = paho.Client(CallbackAPIVersion.VERSION2, name, protocol=paho.MQTTv5, manual_ack=True)
    client.connect_timeout = PATIENCE_S
    client.on_publish = lambda _client, _data, _mid, reason, _properties: codes.append(reason.value)
    client.on_disconnect = lambda _client, _data, _flags, reason, _properties: codes.append(reason.value or -1)
    client.username_pw_set(endpoint.username, endpoint.password)
    if endpoint.tls is not None:
        client.tls_set_context(endpoint.tls)
    lasting = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    lasting.SessionExpiryInterval = 2**32 - 1
    deadline = time.monotonic() + PATIENCE_S
    with suppress(OSError, ValueError):
        client.connect(*endpoint.addresses[0], clean_start=False, properties=lasting)
        client.publish(topic, PROBE, qos=1)
        while not codes and time.monotonic() < deadline and not client.loop(0.1):
            pass
        client.disconnect()
    return VERDICTS.get(codes[0]) if codes else None
