"""`red-review train`"""

from argparse import Namespace

from red_core._classifiers.training import train_on_dataset
from red_core._utils.files import atomic_output
from red_core.cli._reading import check_outputs, file_options
from red_core.cli._role_options import roles_from
from red_core.cli._terminal import progress_bar, say, show_notices
from red_core.data._cells.table import read_table
from red_core.data.dataset import read_dataset
from red_core.reporting._spreadsheet import to_csv


def run(arguments: Namespace) -> int:
    check_outputs(arguments)
    table = read_table(arguments.file, file_options(arguments))
    dataset = read_dataset(table, roles=roles_from(arguments, table.names))
    show_notices(dataset.notices)
    with progress_bar() as progress:
        trained = train_on_dataset(dataset, arguments.classifier, arguments.seed, progress)
    with atomic_output(arguments.output) as partial:
        partial.write_bytes(to_csv(trained.table))
    say(trained.summary, f"Wrote {arguments.output}.")
    return 0
