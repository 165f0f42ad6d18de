"""The commands and their options."""

import math
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable
from pathlib import Path

from red_core import __version__
from red_core.cli._role_options import add_role_options

_OUTPUT_ROLES = ("predicted", "outputs", "output_kind", "output_classes", "positive_class", "percent")
_TRAINING_ROLES = ("label", "features", "ignore", "feature_kinds", "id", "split", "evaluate_values")


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="red-review",
        description="Find which of a classifier's predictions a person should check.",
        epilog="Start with `red-review app`, or see `red-review COMMAND --help`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"red-review {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, add_options, text in (
        ("app", _app, "open the dashboard"),
        ("inspect", _inspect, "show how a file is read, and fit nothing"),
        ("template", _template, "write a small example of an input file"),
        ("fit", _fit, "fit a detector, pick its threshold from a goal, and save both"),
        ("score", _score, "apply a saved detector to new rows"),
        ("report", _report, "write the HTML report, from predictions or a saved review"),
        ("train", _train, "train a classifier on features and labels, and write its predictions"),
    ):
        description = f"{text[0].upper()}{text[1:]}."
        add_options(commands.add_parser(name, help=text, description=description, allow_abbrev=False))
    return parser


def _app(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a file to start with")
    parser.add_argument("--port", type=int, default=8501, metavar="N", help="default: %(default)s")
    parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s, this machine only")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def _inspect(parser: ArgumentParser) -> None:
    _add_json(parser)
    _add_predictions(parser)


def _template(parser: ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")


def _fit(parser: ArgumentParser) -> None:
    _add_output(parser, "the detector, such as model.red")
    parser.add_argument("--save-review", type=Path, metavar="FILE", help="also save the review (.redreview)")
    parser.add_argument("--accept-nearest", action="store_true", help="save even if the goal cannot be met")
    _add_review(parser)


def _report(parser: ArgumentParser) -> None:
    _add_output(parser, "the report, such as report.html")
    parser.add_argument("--notes", metavar="TEXT", help="the reviewer's notes")
    parser.add_argument(
        "--compare",
        default="quick",
        metavar="WHICH",
        help="other detectors: quick (default), all, none, or names with commas to add to the quick ones",
    )
    _add_review(parser)


def _score(parser: ArgumentParser) -> None:
    parser.add_argument("detector", type=Path, metavar="DETECTOR", help="a .red file")
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="files, folders or quoted patterns"
    )
    _add_output(parser, "the scored rows: .csv, .tsv, .csv.gz, .tsv.gz or .parquet")
    parser.add_argument(
        "--embeddings-file", type=Path, metavar="FILE", help="a .npy array, if the review had one"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    _add_check_unusual(parser, "as the detector was saved")
    _add_json(parser)
    _add_file_options(parser)
    add_role_options(parser, (*_OUTPUT_ROLES, "predicted_aliases", "own_score", "decimal", "day_first"))


def _train(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="features and labels")
    _add_output(parser, "the predictions, such as predictions.csv")
    parser.add_argument(
        "--classifier",
        default="mlp",
        metavar="KIND",
        help="mlp (default), dropout, flipout, forest, boosting or logistic",
    )
    parser.add_argument("--seed", type=_whole(0), default=0, metavar="N", help="default: %(default)s")
    _add_file_options(parser)
    add_role_options(parser, (*_TRAINING_ROLES, "row_type", "origin", "decimal", "day_first"))


def _add_review(parser: ArgumentParser) -> None:
    _add_json(parser)
    _add_check_unusual(parser, "yes")
    section = parser.add_argument_group(
        "goal", "Give one. The default is the best F1. A SHARE is 0.05 or 5%."
    )
    goal = section.add_mutually_exclusive_group()
    goal.add_argument("--precision", type=_share, metavar="SHARE", help="this share of checked rows is wrong")
    goal.add_argument("--recall", type=_share, metavar="SHARE", help="catch this share of the mistakes")
    goal.add_argument("--f-beta", type=_finite, metavar="BETA", help="the best F-beta")
    goal.add_argument("--budget", type=_share, metavar="SHARE", help="check at most this share of the rows")
    goal.add_argument("--budget-rows", type=_whole(0), metavar="N", help="check at most N rows")
    goal.add_argument(
        "--cost", type=_finite, nargs=2, metavar=("REVIEW", "MISS"), help="the lowest total cost"
    )
    goal.add_argument(
        "--certify", type=_share, metavar="SHARE", help="guarantee this error rate in accepted rows"
    )
    goal.add_argument(
        "--certify-lowest", action="store_true", help="guarantee the lowest error rate that can be had"
    )
    goal.add_argument("--threshold", type=_finite, metavar="SCORE", help="flag rows at or below this score")
    section.add_argument("--confidence", type=_share, metavar="SHARE", help="of the guarantee; default: 0.9")
    section.add_argument(
        "--miss-cost",
        nargs=2,
        action="append",
        metavar=("CLASS", "COST"),
        help="with --cost: another cost for a miss where that class is predicted",
    )

    fitting = parser.add_argument_group("fitting")
    fitting.add_argument("--method", choices=("stacked", "published"), help="default: stacked")
    fitting.add_argument(
        "--rank-by",
        choices=("red", "confidence"),
        help="the score for the queue and the detector; default: red",
    )
    fitting.add_argument(
        "--classifier",
        metavar="KIND",
        help="for a FILE without outputs: train one, as `train` does, and keep it",
    )
    rows = fitting.add_mutually_exclusive_group()
    rows.add_argument("--folds", type=_whole(2), metavar="N", help="cross-fitting folds; default: 5")
    rows.add_argument(
        "--holdout", dest="holdout_share", type=_share, metavar="SHARE", help="split once instead"
    )
    fitting.add_argument(
        "--false-alarm-rate", type=_share, metavar="SHARE", help="of diagnoses; default: 0.01"
    )
    fitting.add_argument("--max-fit-rows", type=_whole(1), metavar="N", help="fit on a sample of this size")
    fitting.add_argument(
        "--inducing-points", dest="n_inducing", type=_whole(1), metavar="N", help="of the GP"
    )
    fitting.add_argument(
        "--starts", dest="n_starts", type=_whole(1), metavar="N", help="of the published method"
    )
    fitting.add_argument("--max-iter", type=_whole(1), metavar="N", help="iterations for each start")
    fitting.add_argument("--seed", dest="random_state", type=_whole(0), metavar="N", help="default: 0")
    for flag, text in (
        ("--exact", "the published method's exact GP, for small data"),
        ("--soft-targets", "learn the true class's probability instead of right or wrong"),
        ("--build-on-own-score", "start from your own score instead of the classifier's confidence"),
    ):
        fitting.add_argument(flag, action="store_const", const=True, help=text)
    fitting.add_argument(
        "--no-probes",
        dest="probes",
        action="store_const",
        const=False,
        help="add no synthetic OOD or adversarial rows",
    )
    _add_predictions(parser)


def _add_predictions(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="CSV, xlsx, Parquet, JSON, ARFF, .npy or .npz"
    )
    more = parser.add_argument_group("more files")
    for name, text in (
        ("outputs", "the classifier's outputs, if FILE holds only the features"),
        ("labels", "the true classes, if FILE does not hold them"),
        ("evaluation", "rows to evaluate on; those of FILE are then fitted on"),
        ("ood", "out-of-distribution rows"),
        ("adversarial", "adversarial rows"),
        ("training", "the features and labels that the classifier was trained on"),
        ("embeddings", "a .npy array with a vector for each row of FILE"),
        ("training-embeddings", "the same for the training file"),
    ):
        more.add_argument(f"--{name}-file", type=Path, metavar="FILE", help=text)
    _add_file_options(parser)
    add_role_options(parser)


def _add_file_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("file format", "Each is detected unless given.")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250")
    group.add_argument(
        "--delimiter", type=lambda text: text.replace("\\t", "\t"), metavar="MARK", help=r"\t is a tab"
    )
    group.add_argument(
        "--sheet", metavar="NAME", help="of a workbook; or a table of JSON, or an array of .npz"
    )


def _add_output(parser: ArgumentParser, text: str) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help=text)


def _add_check_unusual(parser: ArgumentParser, default: str) -> None:
    text = f"send OOD and adversarial rows to be checked whatever their score; default: {default}"
    parser.add_argument("--check-unusual", action=BooleanOptionalAction, help=text)


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def _finite(text: str) -> float:
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number")


def _share(text: str) -> float:
    share = _finite(text[:-1]) / 100 if text.endswith("%") else _finite(text)
    if not 0 <= share <= 1:
        raise ArgumentTypeError(f"{text!r} is not a share; for five in a hundred, give 0.05 or 5%")
    return share


def _whole(least: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) < 2**31):
            raise ArgumentTypeError(f"{text!r} is not a whole number from {least} to {2**31 - 1}")
        return int(text)

    return parse
