"""Tells a workbook's kind from its content."""

import io
import zipfile
from collections.abc import Callable

from dockd.adapters.importing.findings import Findings
from dockd.adapters.importing.manifest.cells import Room, Sheet
from dockd.adapters.importing.sheets.book import Book
from dockd.adapters.importing.sheets.ods import read_ods
from dockd.adapters.importing.sheets.xlsx import read_xlsx
from dockd.solvers.errors import BadInput


def read_workbook(data: bytes, name: str, wanted: Callable[[str], bool], room: Room, findings: Findings) -> list[Sheet]:
    book, kind = Book(name, wanted, room, findings), "xlsx" if data.startswith(b"PK") else "xls"
    try:
        if kind == "xls":
            from dockd.adapters.importing.sheets.binary import read_xls  # its libraries take time to load

            return read_xls(data, book)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.namelist()
            kind = "ods" if "content.xml" in parts else "xlsb" if "xl/workbook.bin" in parts else kind
            if kind == "xlsb":
                from dockd.adapters.importing.sheets.binary import read_xlsb

                return read_xlsb(archive, book)
            return read_ods(archive, book) if kind == "ods" else read_xlsx(archive, book)
    except BadInput:
        raise
    except Exception as error:  # the libraries trip over a damaged file in any number of ways
        cause = "it may have a password" if kind == "xls" else " ".join(str(error).split())[:200]
        raise BadInput(f"{name}: not an {kind} workbook that can be read ({cause}); save it as .xlsx or CSV") from None
