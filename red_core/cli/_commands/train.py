"""`red-review train`"""

from argparse import Namespace

from red_core._utils.files import atomic_output
from red_core.cli._reading import check_outputs, file_options, train
from red_core.cli._terminal import say
from red_core.data._cells.table import read_table
from red_core.reporting._spreadsheet import to_csv


def run(arguments: Namespace) -> int:
    check_outputs(arguments)
    table = read_table(arguments.file, file_options(arguments))
    trained = train(table, arguments, arguments.classifier, arguments.seed)
    with atomic_output(arguments.output) as partial:
        partial.write_bytes(to_csv(trained.table))
    say(
        f"Wrote {arguments.output}.", "For a detector that can classify new rows too, run `fit --classifier`."
    )
    return 0
