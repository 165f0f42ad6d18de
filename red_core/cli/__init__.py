"""The `red-review` command. Each command's module is imported only when it runs, so that help is instant."""

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from red_core.cli._parser import build_parser
from red_core.cli._role_options import how_to_answer
from red_core.cli._terminal import warn
from red_core.errors import AmbiguousInput, InputError, NoOutputs

BAD_INPUT, INTERRUPTED = 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    try:
        with _termination_as_interrupt():
            return import_module(f"red_core.cli._commands.{arguments.command}").run(arguments)
    except AmbiguousInput as error:
        warn(f"Error: {error.question} Pass one of:", *how_to_answer(error))
    except NoOutputs as error:
        warn(f"Error: {error}", "Name them with --output-columns, or run `red-review train` first.")
    except InputError as error:
        warn(f"Error: {error}")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        sys.stdout = None
        return 0
    except OSError as error:
        warn(f"Error: {error}. Check the path, its permissions and the free disk space.")
    except MemoryError:
        warn(
            "Error: This machine has too little memory for that. Use a sample of the rows, or fewer features."
        )
    except KeyboardInterrupt:
        warn("Interrupted. No partial output was kept.")
        return INTERRUPTED
    return BAD_INPUT


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """So that a job scheduler's SIGTERM also removes the partial output."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
