"""What the printed sheets share."""

from datetime import UTC, datetime
from html import escape

from dockd.daemon.terminal.config import KG_IN
from dockd.solvers.problem import SKID


def page(title: str, style: str, body: str) -> str:
    """It loads nothing and runs nothing."""
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(title)}</title>
<style>
body {{ font: 14px/1.35 system-ui, sans-serif; color: #000; background: #fff; }}{style}</style>
</head>
<body>
{body}
</body>
</html>
"""


def local_time(seconds: float) -> str:
    """In this machine's time zone, which it names."""
    return datetime.fromtimestamp(seconds, UTC).astimezone().strftime("%Y-%m-%d %H:%M:%S %Z")


def weight(kg: float, unit: str, decimals: int = 1) -> str:
    """The number alone."""
    return f"{kg / KG_IN[unit]:,.{decimals}f}".removesuffix(".0")


def skid_of(pallet: str | None) -> int | None:
    """Its number in its bill, from a pallet's id."""
    number = (pallet or "").partition(SKID)[2].partition("\t")[0]
    return int(number) if number.isdecimal() else None
