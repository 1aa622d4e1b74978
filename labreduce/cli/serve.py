"""`serve`."""

import signal
import sys
import threading
import webbrowser
from pathlib import Path

import click

from labreduce.cli.console import rig_option, say

_PORT = 8642
_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")  # no system has them all


@click.command()
@rig_option
@click.option(
    "--host",
    metavar="HOST",
    help="Listen on this address, such as 0.0.0.0 for the whole room, and ask for a token. Default: this machine only.",
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=_PORT,
    metavar="N",
    help=f"Default: {_PORT}. With 0, any free port is used.",
)
@click.option("--no-browser", is_flag=True, help="Only print the link.")
@click.option("--hints", is_flag=True, help="Show only what `labreduce check` prints: no results, plots or reports.")
@click.option(
    "--keep",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="DIR",
    help="Keep the work and the link in this folder, so that they outlive a restart.",
)
def serve(*, rig: Path | None, host: str | None, port: int, no_browser: bool, hints: bool, keep: Path | None) -> None:
    """Open a page in the browser on which to type readings, or to drop a sheet or a class."""
    from labreduce.web.rigs import ServedRig
    from labreduce.web.server import open_server

    _exit_on_ending_signals()
    with open_server(ServedRig(rig), host=host or None, port=port, hints_only=hints, keep=keep) as server:
        for link in server.links:
            say(f"labreduce is at {link}")
        if host:
            say("Anyone with the whole link can use it. The connection is not encrypted.")
            _show_code(server.links[0])
        if server.ta_link:
            say(f"For the TA alone, since it shows the config's overrides: {server.ta_link}")
        say(
            f"Press Ctrl-C to stop. The work stays in {keep}."
            if keep
            else "Press Ctrl-C to stop, which deletes every upload."
        )
        if not no_browser:  # some browsers keep their caller waiting
            threading.Thread(target=webbrowser.open, args=[server.ta_link or server.links[0]], daemon=True).start()
        server.run()


def _show_code(link: str) -> None:
    """As a QR code, on a terminal. The first page has it too."""
    import segno

    if sys.stdout is not None and sys.stdout.isatty():
        segno.make_qr(link).terminal(compact=True, border=2)


def _exit_on_ending_signals() -> None:
    """So that the uploads are deleted. One that is ignored, as under nohup, stays so."""
    for ending in signal.Signals:
        if ending.name in _ENDING_SIGNALS and signal.getsignal(ending) is signal.SIG_DFL:
            signal.signal(ending, lambda *_: sys.exit())
