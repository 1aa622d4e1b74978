"""`labreduce init`: a first config and sheet, which never replace a file that is there."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from labreduce.config.files import Reader
from labreduce.config.tree import load_tree
from labreduce.errors import InputError
from labreduce.experiments import example_files, get_experiment
from labreduce.experiments.one_file.starter import OWN, starter_files


@dataclass(frozen=True, kw_only=True)
class FirstFiles:
    """The content of each file by its name, the config first; and what their user has still to do."""

    contents: Mapping[str, str | bytes]
    to_do: Sequence[str] = ()
    sheet: str = ""  # if the first file is no config but an experiment: the name of the sheet to run it on


def sample_files(experiment: str) -> FirstFiles:
    if experiment == OWN:
        texts = starter_files()
        return FirstFiles(contents=texts, sheet=list(texts)[1])
    name = get_experiment(experiment).name
    example = example_files(name)
    return FirstFiles(contents={f"{name}.yaml": example.config, f"{name}.csv": example.sheet})


def blank_files(experiment: str) -> FirstFiles:
    """The example's config, and its sheet with nothing but the header."""
    name = get_experiment(experiment).name
    example = example_files(name)
    lines = [line for line in example.config.splitlines(keepends=True) if "simulated" not in line]
    config = "".join(["# The sizes below are an example. Replace them with the sizes of your own rig.\n", *lines])
    header = example.sheet.splitlines()[1]
    return FirstFiles(
        contents={f"{name}.yaml": config, f"{name}.csv": f"{header}\n"},
        to_do=[f"enter your readings in {name}.csv, and the sizes of your rig in {name}.yaml"],
    )


def data_sheet_files(rig: Path) -> FirstFiles:
    """A rig's empty data sheet, as a workbook and to print."""
    from labreduce.detect.data_sheet import data_sheet
    from labreduce.report.blank_sheet import printed, workbook

    reader = Reader()
    sheet = data_sheet(load_tree(rig, reader), reader)
    name = f"{rig.stem}-sheet"
    contents, to_do = {f"{name}.xlsx": workbook(sheet, {}, [])}, []
    if find_spec("typst"):
        contents[f"{name}.pdf"] = printed(sheet)
    else:
        to_do.append('print the workbook. For a PDF, run in the labreduce folder: pip install ".[pdf]"')
    if sheet.has_a_fixed_temperature:
        to_do.append(f"remove the temperature from {rig.name}, if the one that is written on the sheet is to be used")
    return FirstFiles(contents=contents, to_do=to_do)


def write_first_files(files: FirstFiles, folder: Path) -> list[Path]:
    """All of them, or none."""
    paths = [folder / name for name in files.contents]
    for path in paths:
        if path.exists() or path.is_symlink():
            advice = "Name another folder at the end of the command."
            raise InputError(f"this file already exists. {advice}", str(path))
    begun = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in zip(paths, files.contents.values(), strict=True):
            with open(path, "xb") as stream:
                begun.append(path)
                stream.write(content if isinstance(content, bytes) else content.replace("\n", os.linesep).encode())
    except OSError as error:
        for path in begun:
            with suppress(OSError):
                path.unlink()
        raise InputError(f"this cannot be written ({error.strerror}). Choose another folder.", str(folder)) from None
    return paths
