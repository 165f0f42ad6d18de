"""`red-review template`"""

from argparse import Namespace

from red_core._utils.files import atomic_output
from red_core.cli._terminal import say
from red_core.data._files.template import TEMPLATE_CSV
from red_core.errors import InputError


def run(arguments: Namespace) -> int:
    if arguments.output is None:
        say(*TEMPLATE_CSV.splitlines())
        return 0
    if arguments.output.exists():  # it may be the template, filled in
        raise InputError(f"{arguments.output} exists already. Remove it, or name another file.")
    with atomic_output(arguments.output) as partial:
        partial.write_bytes(TEMPLATE_CSV.encode())
    say(f"Wrote {arguments.output}.")
    return 0
