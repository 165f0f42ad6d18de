"""`red-review app`"""

from argparse import Namespace

from dashboard.launch import launch


def run(arguments: Namespace) -> int:
    return launch(arguments.file, arguments.port, arguments.host, open_browser=not arguments.no_browser)
