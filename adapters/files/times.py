"""Times as dockd writes them."""

from datetime import UTC, datetime, timedelta


def after(start: datetime, seconds: float) -> datetime:
    """By way of UTC, because adding to a local time is an hour out on the night that the clocks change."""
    return (start.astimezone(UTC) + timedelta(milliseconds=round(seconds * 1000))).astimezone(start.tzinfo)


def format_time(start: datetime, seconds: float = 0) -> str:
    """RFC 3339 for `seconds` after `start`, in its time zone."""
    moment = after(start, seconds)
    return moment.isoformat(timespec="milliseconds" if moment.microsecond else "seconds").replace("+00:00", "Z")
