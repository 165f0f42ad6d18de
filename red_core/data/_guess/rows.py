"""The roles that place a row among the others: its time, its id and its entities."""

from collections.abc import Collection
from dataclasses import replace

from red_core._utils.arrays import Ints
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data._guess.entities import guess_entities
from red_core.data._guess.markers import guess_id
from red_core.data._guess.time import guess_time, ignore_followers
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
    }

    def free(roles: Roles) -> list[str]:
        taken = roles.assigned | spoken_for | set(other_outputs)
        return [
            name for name in context.table.names if name not in taken and not names.says_bookkeeping(name)
        ]

    roles, about_time = guess_time(context, roles, free(roles))
    if roles.id is None:
        roles = replace(roles, id=guess_id(context.table, free(roles)))
    roles, about_entities = guess_entities(context, roles, free(roles), label)
    roles, about_followers = ignore_followers(context, roles, free(roles))
    return roles, [*about_time, *about_entities, *about_followers]
