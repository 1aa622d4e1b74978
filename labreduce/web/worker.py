"""A worker process of the server. It warms itself on an example, and then calls each task that it is sent."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from labreduce.batch.process import answer_requests
from labreduce.config.files import Reader
from labreduce.errors import InputError
from labreduce.experiments import experiment_names
from labreduce.pipeline import SheetSession
from labreduce.report.draw import draw_chart
from labreduce.web.rigs import example_rig, example_sheet


def call(task: Callable[[], Any]) -> Any:
    """What it returns, or the error to show."""
    try:
        return task()
    except InputError as error:
        return error
    except OSError as error:
        return InputError(f"the server cannot use its disk ({error.strerror}). Drop the file again.")
    except Exception as error:  # a fault in labreduce must not stop the server
        traceback.print_exc()
        return InputError(
            f"labreduce had an internal error ({type(error).__name__}). The server's window shows the details."
        )


def warm_up() -> None:
    """Load the vocabulary, the fitter and the fonts, so that the first visitor does not wait for them."""
    experiment = experiment_names()[0]
    (name, content), rig = example_sheet(experiment), example_rig(experiment)
    sheet = Path(name)
    reader = Reader(unwritten={sheet: content})
    SheetSession(sheet, folder=None, rig=None, reader=reader).detect({})
    session = SheetSession(sheet, folder=None, rig=rig.tree, reader=reader)
    draw_chart(session.reduce(session.detect({}))._document.charts[0])


if __name__ == "__main__":
    answer_requests(call, prepare=lambda: call(warm_up))
