"""The entry point: sets up the standard streams, runs the command, and chooses the exit status."""

from __future__ import annotations

import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import click
from click.shell_completion import shell_complete

from .command import program
from .messages import PROGRAM, Status, error_text, say, warnings_as_lines

#: Set by the shell when it asks for completions.
COMPLETION_VARIABLE = "_NX_SUBGRAPH_OT_COMPLETE"


def main() -> NoReturn:
    if sys.stdout is None:
        say("error: standard output is closed")
        sys.exit(Status.FAILED)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    logging.disable()  # Dask and the Neo4j driver log tracebacks for failures that are reported here in one line.
    status = run(sys.argv[1:])
    try:
        sys.stdout.flush()
    except OSError:
        os._exit(status)  # Already reported. Python would try again on its way out, and change the status.
    if status in (Status.INTERRUPTED, Status.CLOSED_PIPE):
        os._exit(status)  # Python would wait for threads that are still in a database call.
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    # Not Click's own main: it exits with 1, which here means "no match", on Ctrl-C and on a closed pipe.
    try:
        if instruction := os.environ.get(COMPLETION_VARIABLE):
            return shell_complete(program, {}, PROGRAM, COMPLETION_VARIABLE, instruction)
        with warnings_as_lines(), program.make_context(PROGRAM, list(arguments)) as context:
            return program.invoke(context)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        say(f"error: {error.format_message()}")
    except KeyboardInterrupt:
        say("interrupted")
        return Status.INTERRUPTED
    except BrokenPipeError:
        return Status.CLOSED_PIPE
    except Exception as error:
        say(f"error: {error_text(error)}")
    return Status.FAILED
