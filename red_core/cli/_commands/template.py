"""`red-review template`"""

import io
from argparse import Namespace

import pandas as pd

from red_core.cli._terminal import say
from red_core.data._files.template import TEMPLATE_CSV
from red_core.errors import InputError
from red_core.scoring._formats import write_table


def run(arguments: Namespace) -> int:
    if arguments.output is None:
        say(*TEMPLATE_CSV.splitlines())
        return 0
    if arguments.output.exists():  # it may be the template, filled in
        raise InputError(f"{arguments.output} exists already. Remove it, or name another file.")
    write_table(pd.read_csv(io.StringIO(TEMPLATE_CSV), dtype="str", na_filter=False), arguments.output)
    say(f"Wrote {arguments.output}.")
    return 0
