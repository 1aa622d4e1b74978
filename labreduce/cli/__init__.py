"""The command line: parse, call, print. Heavy imports wait until a command needs them."""

import atexit
import gc
import os
import sys
from typing import Any

import click

from labreduce.cli import batch, stages, start
from labreduce.cli.console import prepare_streams, say
from labreduce.errors import InputError
from labreduce.version import __version__


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        prepare_streams()
        for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
            os.environ.setdefault(name, "1")  # the matrices are narrow: threads cost time and change the last bits
        gc.set_threshold(200_000)  # imports and long tables make many objects and few cycles
        atexit.register(gc.freeze)  # spares a last collection of everything that was imported
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            say(f"Error: {error}", error=True)
            sys.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="labreduce")
def main() -> None:
    """Reduce fluid-mechanics and rheology lab data to fitted results, figures and a report.

    \b
    Start with:  labreduce init weir
                 labreduce run weir.yaml

    Exit status: 0 done; 1 a session of a batch failed, or --strict met a warning; 2 bad input.
    """


for command in (start.init, start.list_, stages.run, stages.ingest, stages.clean, stages.fit, stages.report):
    main.add_command(command)
main.add_command(batch.batch)
main.add_command(stages.predict)
