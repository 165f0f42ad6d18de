"""The roles that place a row among the others: its time, its id and its entities."""

from collections.abc import Collection
from dataclasses import replace

from red_core._utils.arrays import Ints
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data._guess.entities import guess_entities
from red_core.data._guess.markers import guess_id
from red_core.data._guess.time import find_followers, follows_time_notice, guess_time
from red_core.data.notices import Notice
from red_core.data.roles import Roles


def guess_row_roles(
    context: GuessContext, roles: Roles, label: Ints, other_outputs: Collection[str] = ()
) -> tuple[Roles, list[Notice]]:
    """A column that the user lists as a feature, or gives a kind, is left alone."""
    spoken_for = {
        *(context.given.features or ()),
        *(context.given.feature_kinds or ()),
        *(context.given.known or ()),
        *(context.given.evidence or ()),
    }

    def free(roles: Roles) -> list[str]:
        taken = roles.assigned | spoken_for | set(other_outputs)
        return [
            name for name in context.table.names if name not in taken and not names.says_bookkeeping(name)
        ]

    roles, clocks = guess_time(context, roles, free(roles))
    roles = _ignoring(roles, clocks)
    if roles.id is None:
        roles = replace(roles, id=guess_id(context.table, free(roles)))
    roles, notices = guess_entities(context, roles, free(roles), label)
    followers = find_followers(context, roles, free(roles))
    if (clocks or followers) and roles.features is None:
        notices.append(follows_time_notice([*clocks, *followers]))
    return _ignoring(roles, followers), notices


def _ignoring(roles: Roles, columns: list[str]) -> Roles:
    if not columns or roles.features is not None:
        return roles
    return replace(roles, ignore=(*(roles.ignore or ()), *columns))
