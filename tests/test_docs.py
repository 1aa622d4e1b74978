"""The manual's commands and configs run, and what is made from the code has not drifted from it."""

import ast
import re
import shlex
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import labreduce
from labreduce.declare.findings import CODES
from labreduce.physics.fittings import FITTINGS
from tests.helpers import ROOT, run_in_this_process
from tools import simulate_class, write_docs

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)```", re.S)
SOURCES = {path: path.read_text("utf-8") for path in (ROOT / "labreduce").rglob("*.py")}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.name
)
def test_every_command_and_config_runs(page, cli, quick_figures, monkeypatch):
    monkeypatch.setattr("labreduce.batch.jobs.run_locally", run_in_this_process)
    Path("download.zip").write_bytes(simulate_class.download(simulate_class.EXAMPLE_GROUPS))
    files, ran = set(), 0
    for name, language, text in BLOCK.findall(page.read_text("utf-8")):
        assert name or language != "yaml"
        if name:
            Path(name).write_text(text, "utf-8")
            files.add(name)
        elif language == "python":
            exec(text, {})
            ran += 1
        for command in re.findall(
            r"labreduce ((?:init|list|run|check|ingest|clean|fit|report|batch|predict)\b[^>\n]*)", text
        ):
            ran += 1  # a cluster is started only in test_batch_processes.py
            output = cli(*shlex.split(command), *["--dry-run"] * ("--scheduler" in command)).output
            assert "Warning" not in output
        for target in re.findall(r"^make (\w+)", text, re.M):
            assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8")
        for module in re.findall(r"python -m (benchmarks\.\w+)", text):
            ran += (ROOT / f"{module.replace('.', '/')}.py").is_file()
    assert ran
    assert all(re.search(rf"(?<!file: ){re.escape(name)}", page.read_text("utf-8")) for name in files)  # each is used


def test_links_lead_somewhere():
    for page in [*PAGES, *(ROOT / "docs/experiments").glob("*.md")]:
        for target, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
                assert anchor in [re.sub("[`'.]", "", text.lower()).replace(" ", "-") for text in headings], (
                    page,
                    anchor,
                )


def test_the_experiment_pages_are_those_of_the_declarations():
    assert {path.name: path.read_text("utf-8") for path in write_docs.FOLDER.iterdir()} == write_docs.pages()


def test_the_example_report_is_todays():
    def without_versions(text):
        return text.rpartition("labreduce ")[0]

    fresh = labreduce.run(ROOT / "configs/weir.yaml").files()["report.md"].decode()
    assert without_versions((ROOT / "reports/weir/report.md").read_text("utf-8")) == without_versions(fresh)


def test_every_finding_code_and_fitting_is_documented():
    assert set(re.findall(r"^\| `(\w+)`", (ROOT / "docs/findings.md").read_text("utf-8"), re.M)) == set(CODES)
    uses = "".join(text for path, text in SOURCES.items() if "\nCODES = " not in text)
    assert all(f'"{code}"' in uses for code in CODES)
    assert all(f"`{name}`" in (ROOT / "docs/predict.md").read_text("utf-8") for name in FITTINGS)


def test_imports_run_one_way():
    layers = re.findall(r"^\| `(\w+)`", (ROOT / "docs/architecture.md").read_text("utf-8"), re.M)
    graph = {}
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path for path in SOURCES
    }
    for module, path in modules.items():
        nodes = [node for node in ast.walk(ast.parse(SOURCES[path])) if isinstance(node, ast.ImportFrom)]
        named = ((f"{node.module}.{name.name}", node.module) for node in nodes for name in node.names)
        graph[module] = {full if full in modules else parent for full, parent in named} & set(modules)
        own = module.split(".")[1:2]
        for other in (name.split(".")[1] for name in graph[module] if "." in name):
            assert not (own and own[0] in layers and other in layers) or layers.index(other) <= layers.index(own[0]), (
                module
            )
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)
