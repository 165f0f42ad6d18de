"""`red-review inspect`"""

from argparse import Namespace

from red_core.cli._reading import predictions_from
from red_core.cli._terminal import say, say_json, say_table, show_notices
from red_core.data._description import column_table, describe, details, summary, what_would_help

_MOST_FEATURES_SHOWN = 50


def run(arguments: Namespace) -> int:
    predictions = predictions_from(arguments)
    if arguments.json:
        say_json(summary(predictions))
    else:
        say(
            describe(predictions),
            *details(predictions),
            f"What would help most: {what_would_help(predictions).words}",
            "",
        )
        columns = column_table(predictions)
        if predictions.features.shape[1] > _MOST_FEATURES_SHOWN:
            columns = columns[columns["Role"] != "Feature"]
        say_table(columns.columns, columns.to_numpy().tolist())
    show_notices(predictions.notices)
    return 0
