"""From the parsed options to predictions, and checks on the paths to write."""

from argparse import Namespace
from pathlib import Path

from red_core.cli._role_options import roles_from
from red_core.data._cells.table import read_table
from red_core.data._files.source import FileOptions, refuse_overwrite
from red_core.data.predictions import Predictions
from red_core.data.reader import read_predictions
from red_core.errors import InputError

EXTRA_FILES = ("outputs", "evaluation", "ood", "adversarial")


def file_options(arguments: Namespace) -> FileOptions:
    return FileOptions(arguments.encoding, arguments.delimiter, arguments.sheet)


def predictions_from(arguments: Namespace) -> Predictions:
    options = file_options(arguments)
    main = read_table(arguments.file, options)
    paths = {name: getattr(arguments, f"{name}_file") for name in EXTRA_FILES}
    extras = {name: read_table(path, options) for name, path in paths.items() if path}
    columns = main.names + (extras["outputs"].names if "outputs" in extras else ())
    return read_predictions(main, **extras, roles=roles_from(arguments, columns))


def check_outputs(arguments: Namespace) -> None:
    """Fail before the work starts if an output would replace another of the run's files, or has no folder."""
    paths = {name: value for name, value in vars(arguments).items() if isinstance(value, Path)}
    for name in {"output", "save_review"} & paths.keys():
        output = paths[name]
        refuse_overwrite(output, [path for other, path in paths.items() if other != name])
        if not output.parent.is_dir() or (output.exists() and not output.is_file()):
            raise InputError(f"Cannot write {output}. Name an ordinary file, in a folder that exists.")
