"""The errors that a user can mend, and the one that cancels work."""

from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown to the user as it is.

    Example:
        >>> run_review("absent.csv")
        Traceback (most recent call last):
        red_core.errors.InputError: ...absent.csv...
    """


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


class AmbiguousInput(InputError):
    """The file has more than one reading. Answer with `replace(roles, **{field: choices[answer]})`.

    Attributes:
        field: The field of `Roles` that settles it.
        question: What to ask, as plain text.
        choices: Each answer in words, with the value that it gives the field. The likeliest comes first.

    Example:
        >>> table = pd.read_csv("predictions.csv").assign(part=["a", "b"] * 200)
        >>> try:
        ...     read_predictions(table, roles=Roles(split="part"))
        ... except AmbiguousInput as asked:
        ...     print(asked.field, asked.choices)
        evaluate_values {'a': ('a',), 'b': ('b',)}
    """

    def __init__(self, field: str, question: str, choices: dict[str, Any]) -> None:
        super().__init__(field, question, choices)
        self.field, self.question, self.choices = field, question, choices

    def __str__(self) -> str:
        return f"{self.question} Set the role {self.field!r}. The choices are: {'; '.join(self.choices)}."


class NoOutputs(InputError):
    """The table holds no classifier outputs. `read_dataset` may still read it, to train a classifier on."""


class GoalNotMet(InputError):
    """A guarantee was refused, or a goal has no rows to be set on. The message says what would help.

    Example:
        >>> review.decide(Certified(max_error_rate=0.001))
        Traceback (most recent call last):
        red_core.errors.GoalNotMet: Too few rows to certify ...
    """
