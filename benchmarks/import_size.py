"""Time and peak memory of `dockd import --dry-run`, by the number of rows, and for input past the limits.

python benchmarks/import_size.py
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

HEADER = ["Trailer", "LPN", "Destination", "Weight", "Position", "ETA"]
SIZES = [(kind, rows, 6) for kind in ("csv", "xlsx") for rows in (1000, 50_000, 199_999)]
PAST_THE_LIMITS = [("csv", 500_000, 6), ("xlsx", 50_000, 50)]


def pallets(count: int, width: int) -> Iterator[list[object]]:
    yield [*HEADER, *range(width - len(HEADER))]
    for number in range(count):
        truck, place = divmod(number, 26)
        eta = f"2027-01-04 {truck // 60 % 24:02}:{truck % 60:02}"
        row = [f"T{truck}", f"P{number}", f"D{number % 97}", 300 + number % 500, place + 1, eta]
        yield [*row, *range(width - len(row))]


def write(path: Path, count: int, width: int) -> None:
    if path.suffix == ".csv":
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in pallets(count, width)))
        return
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in pallets(count, width):
        sheet.append(row)
    book.save(path)


def main() -> None:
    print("| file | rows | columns | result | seconds | CPU seconds | peak MB |\n" + "| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for kind, rows, width in (*SIZES, *PAST_THE_LIMITS):
            path = Path(folder, f"manifest.{kind}")
            # Apart, since a child's peak memory starts from its parent's.
            writer = multiprocessing.Process(target=write, args=(path, rows, width))
            writer.start()
            writer.join()
            command = [sys.executable, "-m", "dockd", "import", str(path), "--dry-run", "--capacity=26"]
            began = time.monotonic()
            child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, used = os.wait4(child.pid, 0)
            result = {0: "read", 2: "refused"}.get(os.waitstatus_to_exitcode(status), "failed")
            spent = f"{time.monotonic() - began:.1f} | {used.ru_utime + used.ru_stime:.1f} | {used.ru_maxrss // 1024}"
            print(f"| {kind} | {rows:,} | {width} | {result} | {spent} |", flush=True)


if __name__ == "__main__":
    main()
