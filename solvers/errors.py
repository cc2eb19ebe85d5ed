"""What can go wrong, as the command line's exit statuses tell it apart."""


class DockdError(Exception):
    """An error whose message is written for the user."""


class BadInput(DockdError, ValueError):
    """The input is wrong. The message names the place and the cause."""


class Unsupported(BadInput):
    """The chosen solver cannot honour something in this problem."""


class NoPlan(DockdError):
    """No valid plan was found. The message says what blocks it and what would free it."""


class BrokenRule(DockdError):
    """A plan breaks a rule. The message names the step and the rule."""
