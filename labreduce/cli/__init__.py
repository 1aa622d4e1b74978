"""The command line: parse, call, print. Heavy imports wait until a command needs them."""

import atexit
import gc
import os
import sys
from typing import Any

import click

from labreduce.cli import batch, check, commands, init, serve
from labreduce.cli.console import ExitStatus, check_output, give_up_on, prepare_streams, say_error
from labreduce.errors import InputError
from labreduce.limits import ALLOCATIONS_BETWEEN_COLLECTIONS, ONE_BLAS_THREAD
from labreduce.version import __version__


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of their use, not of the alphabet."""
        return list(self.commands)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        prepare_streams()
        for name, value in ONE_BLAS_THREAD.items():
            os.environ.setdefault(name, value)
        gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # spares a last collection of everything that was imported
        try:
            return super().main(*args, **kwargs)
        except InputError as error:
            say_error(str(error))
        except OSError as error:  # from click's own printing, or from a library's cache
            give_up_on(sys.stdout)
            subject = error.filename or "a file or the output"
            say_error(f"{subject} cannot be used ({error.strerror or error}). Check for a full disk.")
        sys.exit(ExitStatus.BAD_INPUT)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            outcome = super().invoke(ctx)
        except SystemExit:
            check_output()
            raise
        check_output()
        return outcome


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="labreduce")
def main() -> None:
    """Reduce fluid-mechanics and rheology lab data to fitted results, figures and a report.

    \b
    Start with:  labreduce run "lab 3.xlsx"
    Or try:      labreduce init weir
                 labreduce run weir.yaml

    Exit status: 0 done; 1 a session of a batch failed, or a warning with --strict; 2 bad input, or cannot write.
    """


for command in (
    init.init,
    commands.list_,
    commands.run,
    check.check,
    commands.ingest,
    commands.clean,
    commands.fit,
    commands.report,
    batch.batch,
    serve.serve,
    commands.predict,
):
    main.add_command(command)
