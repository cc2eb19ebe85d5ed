"""JSON files: read strictly, with the line and column of any fault, and written one record to a line."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn

from dockd.adapters.files.text import read_text
from dockd.solvers.errors import BadInput

_TOKEN = re.compile(r'("(?:[^"\\]|\\.)*")(\s*:)?|[{}]|NaN|-?Infinity|\d{100,}')


def read_json(path: str | Path) -> Any:
    text = read_text(path)
    if not text.strip():
        raise BadInput(f"{path}: the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_unique, parse_constant=_refuse)
    except json.JSONDecodeError as error:
        offset, cause = error.pos, _syntax_cause(error)
    except RecursionError:
        raise BadInput(f"{path}: the JSON is nested too deeply") from None
    except ValueError:
        offset, cause = next(_faults(text))
    line, column = text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)
    raise BadInput(f"{path}: line {line}, column {column}: {cause}")


def format_json(document: Mapping[str, Any]) -> str:
    """One door, truck or step to a line, so that a person can read and edit it."""
    fields = []
    for name, value in document.items():
        if isinstance(value, list) and value:
            body = "[\n" + ",\n".join(f"    {json.dumps(item, ensure_ascii=False)}" for item in value) + "\n  ]"
        else:
            body = json.dumps(value, ensure_ascii=False)
        fields.append(f"  {json.dumps(name)}: {body}")
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("duplicate key")
    return fields


def _refuse(constant: str) -> NoReturn:
    raise ValueError(constant)


def _faults(text: str) -> Iterator[tuple[int, str]]:
    """Find again what the parser's hooks refused: they are not told where they are."""
    keys: list[set[str]] = []
    for token in _TOKEN.finditer(text):
        if token[0] == "{":
            keys.append(set())
        elif token[0] == "}":
            keys.pop()
        elif token[2]:
            if (key := json.loads(token[1])) in keys[-1]:
                yield token.start(), f"{key!r} is given twice"
            keys[-1].add(key)
        elif not token[1]:
            yield token.start(), f"{token[0][:20]} is not a number that can be used"


def _syntax_cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after or error.msg.startswith("Unterminated"):
        return "the file ends before the JSON does"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if (before.endswith(",") and after[0] in "]}") or "trailing comma" in error.msg:
        return "JSON allows no comma after the last item"
    if after[0] in "'“”\u2018\u2019":
        return 'JSON needs straight double quotes (")'
    if error.msg == "Extra data":
        return "there is more text after the end of the JSON"
    return f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}, found {after[:1]!r}"
