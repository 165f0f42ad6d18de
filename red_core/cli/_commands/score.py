"""`red-review score`"""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

import red_core
from red_core.cli._reading import check_outputs, file_options
from red_core.cli._role_options import roles_from
from red_core.cli._terminal import progress_bar, say, say_json, say_table, show_notices, warn
from red_core.detectors.red import RED
from red_core.scoring._inputs import expand
from red_core.scoring._selection import Selection
from red_core.scoring.files import score_files


def run(arguments: Namespace) -> int:
    check_outputs(arguments)
    detector, options = red_core.load(arguments.detector), file_options(arguments)
    if arguments.check_unusual is not None:
        _switch_unusual(detector, arguments.check_unusual)
    columns: Sequence[str] = ()
    if arguments.outputs:  # they may be patterns, which the first table's columns fill in
        tables = Selection(detector.feature_names_, options).tables(expand(arguments.files)[0])
        columns = next(tables)[1].names
    roles = roles_from(arguments, columns)
    with progress_bar() as progress:
        summary = score_files(
            detector,
            arguments.files,
            arguments.output,
            roles=roles,
            options=options,
            scheduler=arguments.scheduler,
            progress=progress,
            embeddings=arguments.embeddings_file,
        )
    show_notices(summary.notices)
    if arguments.json:
        say_json(summary.to_json())
    else:
        rates = summary.comparison()
        say(summary.sentence(), "")
        say_table(rates.columns, rates.to_numpy().tolist())
        say("", summary.caveat, "", f"Wrote {arguments.output}.")
    return 0


def _switch_unusual(detector: RED, check: bool) -> None:
    if check == detector.thresholds_.check_unusual:
        return
    detector.thresholds_ = replace(detector.thresholds_, check_unusual=check)
    if detector.deployment_:
        detector.deployment_ = replace(detector.deployment_, check_rate=None)
        warn("Warning: The review chose its threshold under the other rule, so its goal does not carry over.")
