"""Limits that make the server safe to leave running. docs/serve.md lists them."""

from labreduce.limits import MEGABYTE

MINUTE = 60

SHEET_BYTES = 10 * MEGABYTE
ZIP_BYTES = 50 * MEGABYTE
FORM_BYTES = MEGABYTE  # pasted cells, or a correction
ANSWER_CHARACTERS = 500
COMMENT_CHARACTERS = 4000
ANSWERS = 300  # for one sheet
BENCH_ROWS = 200
BENCH_CHARACTERS = 40  # in one cell
FILES = 500  # that are dropped together

VISITORS = 100
UPLOADS_PER_VISITOR = 10
CONNECTIONS = 400
ARRIVING_BYTES = 500 * MEGABYTE  # of all the uploads that are on their way
DISK_BYTES = 1000 * MEGABYTE
CLASS_SHEETS = 300
CLASS_DISK_BYTES = 500 * MEGABYTE
KEPT_SECONDS = 120 * MINUTE  # since an upload was last used
REMEMBERED_SECONDS = 365 * 24 * 60 * MINUTE  # by a browser, where the uploads outlive the server

TASK_SECONDS = 20
WAIT_SECONDS = MINUTE  # for a free worker
CLASS_SHEET_SECONDS = MINUTE
CLASS_SECONDS = 15 * MINUTE
PROCESS_BYTES = 1000 * MEGABYTE  # of memory

# What one page shows.
GRID_ROWS = 100
GRID_COLUMNS = 80
CELL_CHARACTERS = 200
CURVES = 24
TABLES = 100
RESULTS = 60
FIGURES = 12
