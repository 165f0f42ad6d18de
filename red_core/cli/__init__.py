"""The `red-review` command. Each command's module is imported only when it runs, so that help is instant."""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module

from red_core.cli._parser import build_parser
from red_core.cli._role_options import how_to_answer
from red_core.cli._terminal import warn
from red_core.errors import AmbiguousInput, InputError, NoOutputs

BAD_INPUT, INTERRUPTED = 2, 130

# What a terminal, a job scheduler or a limit on time sends to end a program. No system has them all.
_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGALRM", "SIGUSR1", "SIGUSR2", "SIGBREAK")
_CLEAN_UP_SECONDS = 5


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.command is None:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    try:
        # The dashboard writes no file, and its server handles signals itself.
        with nullcontext() if arguments.command == "app" else _termination_as_interrupt():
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
        with suppress(OSError):  # after a hangup, the terminal is gone
            warn("Interrupted. No partial output was kept.")
        return INTERRUPTED
    return BAD_INPUT


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """So that a closed terminal or a job scheduler also removes the partial output."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    interrupted_at = -math.inf

    def interrupt(*_: object) -> None:
        nonlocal interrupted_at
        # Such signals often come in pairs, and the second must not cut the clean-up short.
        if time.monotonic() - interrupted_at > _CLEAN_UP_SECONDS:
            interrupted_at = time.monotonic()
            raise KeyboardInterrupt

    known = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    # One that is ignored, as under nohup, stays ignored.
    fatal = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in fatal:
            signal.signal(number, interrupt)
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
