"""The AsyncAPI document and the JSON Schemas, generated from the models of events and messages.

python -m dockd.adapters.schemas docs/api
"""

import json
import sys
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema

from dockd.daemon.planning import messages
from dockd.daemon.terminal.events import EVENT_TYPES

Json = dict[str, Any]


class _Channel(NamedTuple):
    level: str | None
    """What the topic's last level names."""
    models: dict[str, type[BaseModel]]
    action: str
    """As dockd sees it."""
    retained: bool
    text: str


_CHANNELS = {
    "events": _Channel(
        "source",
        dict(sorted(EVENT_TYPES.items())),
        "receive",
        False,
        "Send an event, and send it again unchanged until its receipt is not `busy`. It takes effect once.",
    ),
    "receipts": _Channel("source", {"receipt": messages.Receipt}, "send", False, "The answer to each event."),
    "doors": _Channel("door", {"door": messages.DoorMessage}, "send", True, "What should happen at a door."),
    "forklifts": _Channel("forklift", {"forklift": messages.ForkliftMessage}, "send", True, "A forklift's task."),
    "plan": _Channel(None, {"plan": messages.PlanMessage}, "send", True, "The outlook for what remains."),
    "status": _Channel(None, {"status": messages.StatusMessage}, "send", True, "Also dockd's last will."),
}


class _Plain(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def documents() -> dict[str, Json]:
    """By file name."""
    models = {name: model for channel in _CHANNELS.values() for name, model in channel.models.items()}
    return {"asyncapi.json": _asyncapi()} | {_file(name): _schema(model) for name, model in models.items()}


def write(folder: Path) -> None:
    (folder / "schemas").mkdir(parents=True, exist_ok=True)
    for name, document in documents().items():
        (folder / name).write_text(json.dumps(document, indent=2) + "\n", encoding="utf-8")


def _file(name: str) -> str:
    return f"schemas/{name}.json"


def _schema(model: type[BaseModel]) -> Json:
    """In draft 7, which AsyncAPI tools read. That has no `$defs`, so nested models are written in place."""
    schema = model.model_json_schema(schema_generator=_Plain)
    nested = schema.pop("$defs", {})

    def in_place(part: Any) -> Any:
        if isinstance(part, list):
            return [in_place(item) for item in part]
        if not isinstance(part, dict):
            return part
        named = nested[part["$ref"].rpartition("/")[2]] if "$ref" in part else {}
        return {key: in_place(value) for key, value in (named | part).items() if key != "$ref"}

    return {"$schema": "http://json-schema.org/draft-07/schema#", **in_place(schema)}


def _asyncapi() -> Json:
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "dockd",
            "version": "1",
            "description": "A cross-dock scheduler: events in, door calls and forklift tasks out. The schemas give the "
            "plain spelling of an event; dockd takes some others too. Ignore fields that you do not know.",
        },
        "defaultContentType": "application/json",
        "servers": {"embedded": {"host": "127.0.0.1:1883", "protocol": "mqtt", "protocolVersion": "3.1.1"}},
        "channels": {name: _channel(name, channel) for name, channel in _CHANNELS.items()},
        "operations": {channel.action + name.title(): _operation(name, channel) for name, channel in _CHANNELS.items()},
    }


def _channel(name: str, channel: _Channel) -> Json:
    levels = ["terminal", channel.level] if channel.level else ["terminal"]
    encoded = "Every character but letters, digits, - and _ is percent-encoded."
    return {
        "address": f"dockd/v1/{{terminal}}/{name}" + (f"/{{{channel.level}}}" if channel.level else ""),
        "description": channel.text,
        "parameters": {level: {"description": f"The {level}'s id. {encoded}"} for level in levels},
        "messages": {
            kind: {"name": kind, "summary": model.__doc__, "payload": {"$ref": f"./{_file(kind)}"}}
            | ({"correlationId": {"location": "$message.payload#/id"}} if channel.level == "source" else {})
            for kind, model in channel.models.items()
        },
    }


def _operation(name: str, channel: _Channel) -> Json:
    return {
        "action": channel.action,
        "channel": {"$ref": f"#/channels/{name}"},
        "bindings": {"mqtt": {"qos": 1, "retain": channel.retained, "bindingVersion": "0.2.0"}},
    } | ({"reply": {"channel": {"$ref": "#/channels/receipts"}}} if channel.action == "receive" else {})


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m dockd.adapters.schemas FOLDER")
    write(Path(sys.argv[1]))
