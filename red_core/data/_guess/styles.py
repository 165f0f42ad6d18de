"""Dates and numbers that have two readings."""

from red_core._utils.wording import listed
from red_core.data._cells import dates
from red_core.data._cells.column import Column
from red_core.data._cells.table import Table
from red_core.data.notices import Notice
from red_core.data.roles import Roles


def open_style_notices(table: Table, roles: Roles) -> list[Notice]:
    notices = []
    unsure = [
        column.name for column in _written(table, roles, "date") if dates.order_is_open(column.distinct_cells)
    ]
    if unsure and roles.day_first is None:
        order = "day first" if table.style.day_first else "month first"
        finding = f"Dates such as 01/02/2024 in {listed(unsure)} have two readings. They were read {order}."
        notices.append(Notice("date_order", finding, "", "Set the order if it is the other.", "warning"))
    if roles.decimal is None and not table.shows_decimal:
        numbers = _written(table, roles, "number")
        if unsure := [c.name for c in numbers if c.decimal == "." and any("," in word for word in c.words)]:
            finding = f"Numbers such as 1,234 in {listed(unsure)} were read with the comma between thousands."
            notices.append(
                Notice("decimal_mark", finding, "", "Set the decimal mark if it is a comma.", "warning")
            )
    return notices


def shown_date_order(table: Table, roles: Roles) -> bool | None:
    """Whether the day comes first, if the table settles it. A later file with few dates may not."""
    shown = {dates.shows_day_first(column.distinct_cells) for column in _written(table, roles, "date")} - {
        None
    }
    return shown.pop() if len(shown) == 1 else None


def _written(table: Table, roles: Roles, wanted: str) -> list[Column]:
    kinds = roles.feature_kinds or {}
    found = [name for name in roles.features or () if kinds.get(name) == wanted]
    if wanted == "date" and roles.time and table[roles.time].kind == "date":
        found.append(roles.time)
    return [table[name] for name in found if table[name].is_text]
