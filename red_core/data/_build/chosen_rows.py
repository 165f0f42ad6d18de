"""The rows that `Roles.only_rows` keeps. The others stay in place, so that row numbers match the file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools
from red_core.data._cells.column import Style
from red_core.data._cells.table import Table
from red_core.data._cells.values import canonical
from red_core.data.roles import Roles


@dataclass(frozen=True, eq=False, kw_only=True)
class _Blanked(Table):
    whole: Table

    def locate(self, row: int) -> str:
        return self.whole.locate(row)


def chosen_rows(table: Table, roles: Roles) -> Bools:
    """A file that lacks the column, or a row that leaves it blank, has no other model to be told from."""
    chosen = np.ones(len(table), dtype=bool)
    for name, value in (roles.only_rows or {}).items():
        if table.find(name):
            chosen &= table[name].levels.lookup({canonical(value): 1, "": 1}, 0) == 1
    return chosen


def blank_others(table: Table, roles: Roles, chosen: Bools) -> Table:
    """The table without the outputs, the predictions and the labels of the rows that are not chosen."""
    names = table.require(
        filter(None, [*(roles.outputs or ()), roles.predicted, roles.label]), "which is needed"
    )
    cells = {name: table[name].text.to_pandas().astype("str").where(chosen) for name in names}
    blanked = _Blanked(pd.DataFrame(cells), table.name, whole=table)
    for name in names:
        blanked[name].fix_style(Style(table[name].decimal))
    return blanked
