"""Anton Paar RheoPlus: `Data Series Information`, then for each interval a table headed `Meas. Pts.`."""

from labreduce.ingest.grid import Grid
from labreduce.ingest.instruments.blocks import block, labelled_rows, value_of
from labreduce.ingest.table import Table


def tables(grid: Grid) -> list[Table]:
    found, series, interval = [], "", ""
    for row, label in labelled_rows(grid).items():
        if label == "name":
            series = value_of(grid, row)
        elif label in ("interval", "abschnitt"):
            interval = value_of(grid, row)
        elif label in ("measpts", "messpkt"):
            found.append(block(grid, row, (f"{series}, interval {interval}" if interval else "", series)))
    return found
