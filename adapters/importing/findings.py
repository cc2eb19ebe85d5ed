"""What an import has to say about its files: every error in one run, and notes on what it assumed or left out."""

from types import TracebackType

from dockd.solvers.errors import BadInput

MAX_ERRORS = 1000
ROWS_IN_FULL = 20
"""Further rows that are left out of one sheet are listed by number."""


class Findings:
    """`with findings:` keeps an error for later, and goes on after the block."""

    def __init__(self) -> None:
        self._notes: dict[str, None] = {}
        self._errors: dict[str, None] = {}
        self._left_out: dict[str, list[int]] = {}

    def note(self, text: str) -> None:
        self._notes[text] = None

    def leave_out(self, sheet: str, row: int, why: str) -> None:
        rows = self._left_out.setdefault(sheet, [])
        rows.append(row)
        if len(rows) <= ROWS_IN_FULL:
            self.note(f"{sheet}: row {row}: {why}")

    @property
    def notes(self) -> list[str]:
        more = {sheet: rows[ROWS_IN_FULL:] for sheet, rows in self._left_out.items() if len(rows) > ROWS_IN_FULL}
        listed = [f"{sheet}: also left out: rows {', '.join(map(str, rows))}" for sheet, rows in more.items()]
        return [*self._notes, *listed]

    def error(self, text: str) -> None:
        if len(self._errors) >= MAX_ERRORS:
            raise _Enough("\n  ".join([*self._errors, f"The import stopped after {MAX_ERRORS:,} errors."]))
        self._errors[text] = None

    @property
    def errors(self) -> int:
        return len(self._errors)

    def check(self) -> None:
        """Raise all the errors so far as one."""
        if self._errors:
            count = [f"{len(self._errors)} errors; nothing was imported."] if len(self._errors) > 1 else []
            raise _Enough("\n  ".join([*self._errors, *count]))

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: TracebackType | None) -> bool:
        if not isinstance(error, BadInput) or isinstance(error, _Enough):
            return False
        self.error(str(error))
        return True


class _Enough(BadInput):
    pass


def some(names: list[str], most: int = 10) -> str:
    """The first few, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
