"""Exceptions and warnings."""


class Error(Exception):
    """The base of the package's exceptions."""


class ModelError(Error, ValueError):
    """A mistake in a model, a question or a setting.

    If it is in some text, the message shows its line, and `line` and `column` count from one.
    """

    def __init__(self, message: str, line: int | None = None, column: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.column = column


class Fault(Error, RuntimeError):
    """What only shows as a model runs, such as a negative rate. The message has the command and the state."""


class UntrustedWarning(UserWarning):
    """A result is not trusted, a claim is not decided, or a run fell short of what was asked."""


class ModelWarning(UserWarning):
    """Something in a model's text may not be what was meant."""
