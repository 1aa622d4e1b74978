"""A logger's files as one run: samples in, a table of operating points out. docs/loggers.md describes the rules.

1. files.py lists a folder or a zip, and formats.py reads each file as a `Log`.
2. summary.py averages each log's steady stretches, which stretches.py finds, and lets go of its samples.
3. judge.py says whether those are operating points, or whether every row must stay.
4. run.py puts the points in one table, with the settings in the logs' names, the zeros and the idle channels.

From there on the table is read as any sheet is.
"""

from labreduce.loggers.configs import picks_lines, read_data
from labreduce.loggers.files import as_archive, folder_and_choice, showing_progress
from labreduce.loggers.opening import LoggerFile, are_one_run, is_folder, open_file, open_folder
from labreduce.loggers.residuals import correlated_residuals
from labreduce.loggers.run import LoggedRun

__all__ = [
    "LoggedRun",
    "LoggerFile",
    "are_one_run",
    "as_archive",
    "correlated_residuals",
    "folder_and_choice",
    "is_folder",
    "open_file",
    "open_folder",
    "picks_lines",
    "read_data",
    "showing_progress",
]
