"""The errors that a user can mend."""

from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown to the user as it is."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


class AmbiguousInput(InputError):
    """The file has more than one reading. Answer with `replace(roles, **{field: choices[answer]})`.

    Attributes:
        field: The field of `Roles` that settles it.
        question: What to ask, as plain text.
        choices: Each answer in words, with the value that it gives the field. The likeliest comes first.
    """

    def __init__(self, field: str, question: str, choices: dict[str, Any]) -> None:
        super().__init__(field, question, choices)
        self.field, self.question, self.choices = field, question, choices

    def __str__(self) -> str:
        return f"{self.question} Set the role {self.field!r}. The choices are: {'; '.join(self.choices)}."


class NoOutputs(InputError):
    """The table holds no classifier outputs. `read_dataset` may still read it, to train a classifier on."""
