import io
import json
import os
from collections import Counter
from pathlib import Path

import openpyxl
import pytest
from typer.testing import CliRunner

from dockd.adapters.cli.main import app

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    """Files have short names in messages, and nothing of the user's is read or written."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    for name in [name for name in os.environ if name.startswith("DOCKD_")]:
        monkeypatch.delenv(name)


def dockd(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def save(content, name="m.csv"):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(name)


def run_import(*arguments):
    return dockd("import", "--inbound-doors=1", "--outbound-doors=1", "--timezone=UTC", "--capacity=26", *arguments)


def imported(content, *arguments):
    return json.loads(run_import(save(content), *arguments).stdout)


def notes(content, *arguments):
    return run_import(save(content), *arguments).stderr


def freight(problem):
    return {
        truck["id"]: truck.get("freight") or Counter(pallet["destination"] for pallet in truck["pallets"])
        for truck in problem["inbound"]
    }


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def xlsx(merged=(), **sheets):
    """`merged` ranges are in the last sheet."""
    book, file = workbook(**sheets), io.BytesIO()
    for cells in merged:
        book.worksheets[-1].merge_cells(cells)
    book.save(file)
    return file.getvalue()
