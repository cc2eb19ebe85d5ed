"""What an import has to say about its files: every error and question in one run, and notes on what it assumed."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from types import TracebackType
from typing import NamedTuple

from dockd.solvers.errors import BadInput

MAX_ERRORS = 1000
MAX_QUESTIONS = 30
ROWS_IN_FULL = 20
"""Further rows that are left out of one sheet are listed by number."""


class Reply(NamedTuple):
    """One way to answer a question."""

    label: str
    option: str
    """Of `dockd import`: `column`, `answer` or `encoding`."""
    values: Sequence[str]

    @property
    def flags(self) -> str:
        return " ".join(f"--{self.option} {shlex.quote(value)}" for value in self.values)


class Question(NamedTuple):
    text: str
    replies: Sequence[Reply]

    def __str__(self) -> str:
        return "\n    ".join([self.text, *(f"{reply.flags}   ({reply.label})" for reply in self.replies)])


class ColumnAccount(NamedTuple):
    """What became of one column."""

    sheet: str
    letter: str
    header: str
    samples: list[str]
    field: str
    """As `--column` names it, with any unit after `@`."""
    meaning: str
    flag: str
    """The value of `--column` that changes it, with {} for the field."""


class Refused(BadInput):
    """Nothing is imported until the errors are mended and the questions answered."""

    def __init__(self, errors: list[str], questions: list[Question], columns: list[ColumnAccount]) -> None:
        self.errors, self.questions, self.columns = errors, questions, columns
        counts = [(len(errors), "error"), (len(questions), "question")]
        tally = " and ".join(f"{count} {what}{'s' * (count > 1)}" for count, what in counts if count)
        last = [f"{tally}; nothing was imported."] if questions or len(errors) > 1 else []
        super().__init__("\n  ".join([*errors, *map(str, questions), *last]))


class Unanswered(BadInput):
    """This part cannot be read until the question that was just asked is answered."""


class Findings:
    """`with findings:` keeps an error for later, and goes on after the block."""

    def __init__(self, answers: Iterable[str] = ()) -> None:
        self._notes: dict[str, None] = {}
        self._errors: dict[str, None] = {}
        self._questions: dict[str, Question] = {}
        self._left_out: dict[str, list[int]] = {}
        self.answers = dict(map(_answer, answers))
        self.columns: list[ColumnAccount] = []
        self.faults = 0
        """Counts what could not be read, so that what follows from it need not be reported too."""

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
            raise Refused([*self._errors, f"The import stopped after {MAX_ERRORS:,} errors."], [], self.columns)
        self._errors[text] = None
        self.faults += 1

    def ask(self, topic: str, text: str, choices: Mapping[str, str]) -> str | None:
        """The answer that `--answer` gives. With none, reading goes on and nothing will be imported."""
        given = self.answers.get(topic.casefold(), "").casefold()
        if (answer := next((choice for choice in choices if choice.casefold() == given), None)) is None:
            self.put(topic, text, [Reply(label, "answer", [f"{topic}={choice}"]) for choice, label in choices.items()])
        return answer

    def put(self, topic: str, text: str, replies: Sequence[Reply]) -> None:
        if len(self._questions) < MAX_QUESTIONS:
            self._questions.setdefault(topic, Question(text, replies))

    def check(self) -> None:
        """Raise all the errors and questions so far as one."""
        if self._errors or self._questions:
            raise Refused([*self._errors], [*self._questions.values()], self.columns)

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: TracebackType | None) -> bool:
        if error is None or not isinstance(error, BadInput) or isinstance(error, Refused):
            return False
        if isinstance(error, Unanswered):
            self.faults += 1
        else:
            self.error(str(error))
        return True


def _answer(given: str) -> tuple[str, str]:
    topic, _, choice = (part.strip() for part in given.rpartition("="))
    if not topic or not choice:
        raise BadInput(f"--answer {given}: write it as the question gave it, such as hidden=skip")
    return topic.casefold(), choice


def some(names: list[str], most: int = 10) -> str:
    """The first few, for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
