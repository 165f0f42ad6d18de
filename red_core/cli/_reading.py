"""From the parsed options to predictions, and checks on the paths to write."""

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from red_core.cli._role_options import roles_from
from red_core.cli._terminal import progress_bar, show_notices, warn
from red_core.data._cells.table import Table, read_table
from red_core.data._files.source import FileOptions, refuse_overwrite
from red_core.data.dataset import read_dataset
from red_core.data.predictions import Predictions
from red_core.data.reader import read_predictions
from red_core.errors import InputError

if TYPE_CHECKING:
    from red_core._classifiers.training import Trained

EXTRA_FILES = (
    *("outputs", "labels", "evaluation", "ood", "adversarial"),
    *("training", "embeddings", "training_embeddings"),
)


def file_options(arguments: Namespace) -> FileOptions:
    return FileOptions(arguments.encoding, arguments.delimiter, arguments.sheet)


def predictions_from(arguments: Namespace) -> Predictions:
    options = file_options(arguments)
    main = read_table(arguments.file, options)
    paths = {name: getattr(arguments, f"{name}_file") for name in EXTRA_FILES}
    extras = {name: read_table(path, options) for name, path in paths.items() if path}
    if kind := getattr(arguments, "classifier", None):
        if extras:
            raise InputError("--classifier trains on FILE alone. Put all rows in it, or drop that option.")
        return train(main, arguments, kind, arguments.random_state or 0).predictions(main.name)
    columns = main.names + (extras["outputs"].names if "outputs" in extras else ())
    return read_predictions(main, **extras, roles=roles_from(arguments, columns))


def train(table: Table, arguments: Namespace, kind: Any, seed: int) -> "Trained":
    from red_core._classifiers.training import train_on_dataset  # slow to import

    dataset = read_dataset(table, roles=roles_from(arguments, table.names))
    show_notices(dataset.notices)
    with progress_bar() as progress:
        trained = train_on_dataset(dataset, kind, seed, progress)
    warn(f"Note: {trained.summary}")
    return trained


def check_outputs(arguments: Namespace) -> None:
    """Fail before the work starts if an output would replace another of the run's files, or has no folder."""
    paths = {name: value for name, value in vars(arguments).items() if isinstance(value, Path)}
    for name in {"output", "save_review"} & paths.keys():
        output = paths[name]
        refuse_overwrite(output, [path for other, path in paths.items() if other != name])
        if not output.parent.is_dir() or (output.exists() and not output.is_file()):
            raise InputError(f"Cannot write {output}. Name an ordinary file, in a folder that exists.")
