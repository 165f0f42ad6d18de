"""`red-review train`"""

from argparse import Namespace

from red_core.cli._reading import check_outputs, file_options, train
from red_core.cli._terminal import say
from red_core.data._cells.table import read_table
from red_core.scoring._formats import format_for, write_table


def run(arguments: Namespace) -> int:
    check_outputs(arguments)
    format_for(arguments.output)  # a name of another format is refused before the training
    table = read_table(arguments.file, file_options(arguments))
    trained = train(table, arguments, arguments.classifier, arguments.seed)
    write_table(trained.table, arguments.output)
    say(
        f"Wrote {arguments.output}.", "For a detector that can classify new rows too, run `fit --classifier`."
    )
    return 0
