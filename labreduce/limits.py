"""Limits on input, far above real use. The manual lists them."""


# Limits on input, far above real use. docs/files.md lists them.

MEGABYTE = 1_000_000

FILE_BYTES = 200 * MEGABYTE
UNPACKED_WORKBOOK_BYTES = 400 * MEGABYTE
COLUMNS = 2_000
CELLS = 30_000_000
LINES = CELLS // 4
EMPTY_WORKBOOK_CELLS = 5_000_000  # in the rectangles that its sheets span; the reader holds each one in memory
CELL_CHARACTERS = 100_000
TABLES = 5_000
GROUPS = 2_000
CONFIG_BYTES = 256_000
CONFIG_DEPTH = 20
CONFIG_VALUES = 20_000
EXTENDS_DEPTH = 10
TEXT_BYTES = MEGABYTE
QUANTITY_CHARACTERS = 100
FORMULA_CHARACTERS = 400
FORMULA_DEPTH = 30
QUANTITIES_IN_A_FILE = 60  # the inputs, steps, results and plots of an experiment
FITTED_PARAMETERS = 8
LARGEST_NUMBER = 1e30  # nothing measured is larger, and instruments write 9.9e37 for an overload

# A student's report, in Word or as a PDF
DOCUMENT_BYTES = 50 * MEGABYTE
DOCUMENT_TABLES = 200
UNPACKED_WORD_BYTES = 200 * MEGABYTE
WORD_TEXT_BYTES = 20 * MEGABYTE  # its text and tables as XML, without pictures
PDF_PAGES = 100
PDF_DRAWING_BYTES = 10 * MEGABYTE  # the instructions that draw its pages, unpacked, without pictures and fonts

# A logger's files. Each is held to FILE_BYTES and CELLS too.
LOG_FILES = 2_000  # in one run
UNPACKED_MAT_BYTES = 400 * MEGABYTE

FINDING_LINES = 1_000  # that one finding lists


# Limits on what one config or one zip can make a batch do, far above real use. docs/batch.md lists them.

MATCHES = 100_000  # files that one pattern may match
SEARCHED_ENTRIES = 500_000  # files and folders that the search for them may look at
SECONDS_WITHOUT_WORKERS = 600  # on a cluster

ZIP_ENTRIES = 20_000
ZIP_DEPTH = 3  # a group's zip in the course site's zip is 2 deep
UNPACKED_ZIP_BYTES = 4_000 * MEGABYTE  # all that is unpacked from one zip
# One entry, with all that it holds, may unpack to the larger of these two.
UNPACKED_ENTRY_BYTES = 10 * MEGABYTE
UNPACKED_ENTRY_RATIO = 200  # times its packed size

LARGEST_CLASS = 500  # sessions. More are an archive, which gets no feedback notes and no search for rounded copies.


# Limits on a report.json and on a user's own text. docs/reports.md lists them.
#
# A session with the most groups allowed reaches about half of each at most.

# report.json, before it is parsed
REPORT_BYTES = 50 * MEGABYTE
CONTAINERS = 1_000_000  # JSON lists and objects
VALUES = 5_000_000

# A file of Markdown, before it is parsed. The parser's time grows with the product of the first two.
OWN_TEXT_LINES = 20_000
OWN_TEXT_EQUATIONS = 500  # on lines of their own

# A report's text
BLOCKS = 50_000  # headings, paragraphs, tables and so on
TEXT_RUNS = 150_000  # stretches of text in one style, and table cells
TEXT_CHARACTERS = 5_000_000
ALL_TEX_CHARACTERS = 300_000
TABLE_COLUMNS = 200

# A report's figures, all together
FIGURES = 100
SERIES = 15_000
POINTS = 2_000_000
BARS = 2_000
CATEGORIES = 500

# The pictures in a user's own text
PICTURES = 20
PICTURE_BYTES = 20 * MEGABYTE  # of one file, as it is handed in
PICTURE_PIXELS = 50_000_000
STORED_PICTURE_SIDE = 1600  # pixels: a larger picture is scaled down to this
STORED_PICTURES_BYTES = 20 * MEGABYTE  # of all of them, once scaled down

# One figure
NAME_CHARACTERS = 100  # it names a file
LEGEND_ENTRIES = 500  # the figure grows taller with each

# One equation. Beyond these it is shown as it was typed.
TEX_CHARACTERS = 5_000
TEX_DEPTH = 40


# How each of labreduce's processes is set up. The environment must be set before numpy is imported.

# The matrices are narrow: threads cost time, and change the last bits of a result.
ONE_BLAS_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}

ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000  # imports and long tables make many objects and few cycles
