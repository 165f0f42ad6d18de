"""Choose among the readings of a table. Names give each a standing, and the values can overturn it."""

from red_core._utils.wording import listed
from red_core.data._guess.contenders import Contender
from red_core.data._guess.context import RoleCandidate
from red_core.data.notices import Notice
from red_core.errors import AmbiguousInput


def choose(contenders: list[Contender]) -> RoleCandidate:
    """The one of the highest standing. A tie is a question, and a clearly better loser is never hidden."""
    if len(contenders) > 1:
        contenders = sorted(
            contenders, key=lambda contender: (-contender.standing, -contender.agreement.skill)
        )
    winner, *others = contenders
    rivals = [other for other in others if other.standing == winner.standing]
    better = [other for other in others if _outdoes(other, winner)]
    if rivals or (better and winner.agreement.is_unrelated):
        raise _which_outputs(list(dict.fromkeys([*better, winner, *rivals])))
    reading = winner.reading if winner.is_sure else winner.reading.noting(_unsure_notice(winner))
    return reading.noting(*(_better_notice(other, winner) for other in better[:1]))


def _outdoes(other: Contender, winner: Contender) -> bool:
    if not other.agreement.tells_label:
        return False
    if other.reading.roles.label != winner.reading.roles.label:
        return not winner.agreement.tells_label
    return winner.agreement.is_unrelated or other.agreement.far_outdoes(winner.agreement)


def _outputs(contender: Contender) -> tuple[str, ...]:
    return contender.reading.roles.outputs or ()


def _which_outputs(options: list[Contender]) -> AmbiguousInput:
    question = "The file holds more than one set of classifier outputs. Which should be reviewed?"
    return AmbiguousInput("outputs", question, {listed(_outputs(one), 4): _outputs(one) for one in options})


def _unsure_notice(winner: Contender) -> Notice:
    what = winner.reading.roles.output_kind if winner.reading.roles.output_classes else "the score"
    return Notice(
        "outputs_guessed",
        f"{listed(_outputs(winner))} was taken as the classifier's output ({what}), by how it agrees with "
        "the label.",
        "If it is a feature instead, every figure is wrong.",
        "Set the output columns if they are others.",
        "warning",
    )


def _better_notice(other: Contender, winner: Contender) -> Notice:
    return Notice(
        "better_reading",
        f"{listed(_outputs(winner))} was taken as the classifier's output, and is right on about "
        f"{winner.agreement.accuracy:.0%} of the rows. {listed(_outputs(other))} would be right on "
        f"{other.agreement.accuracy:.0%}.",
        "If that is the classifier's output, every figure is wrong.",
        "Set the output columns to the ones that you want reviewed.",
        "warning",
    )
