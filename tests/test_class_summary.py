"""What a TA reads of a class: the opening table, the plots, mistakes against the class, copies and feedback."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from labreduce.batch import summary
from labreduce.cli import main
from tests.helpers import ROOT, run_in_this_process
from tools import simulate_class
from tools.simulate_class import zipped

RATES = np.geomspace(1, 100, 8)


def mark(folder, download, rig):
    """Returns the summary's charts, which are not drawn."""
    charts = []

    def render(document, formats, **options):
        charts.extend(document.charts)
        return real_render(document, formats, **options)

    real_render = summary.render
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("labreduce.batch.jobs.run_locally", run_in_this_process)
        patch.setattr("labreduce.batch.summary.render", render)
        patch.setattr("labreduce.report.draw.draw_chart", lambda chart: b"")
        result = CliRunner().invoke(main, ["batch", str(download), "--config", str(rig), "--out", str(folder)])
    assert result.exit_code == 0, result.output
    return charts


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    out = tmp_path_factory.mktemp("class")
    download = out.parent / "download.zip"
    download.write_bytes(simulate_class.download(simulate_class.EXAMPLE_GROUPS))
    return out, mark(out, download, ROOT / "example_class/rig.yaml")


def opening_table(out):
    """The cells of each line between the group's and its mark, by its label."""
    text = Path(out, "summary.md").read_text("utf-8").replace("\\", "").replace("**", "")
    lines = [line.strip("|").split("|") for line in text.partition("\n## ")[0].splitlines() if line.startswith("|")]
    return {
        re.sub(r"\[(.*)\]\(.*", r"\1", label.strip()): [cell.strip() for cell in cells]
        for label, *cells, _ in lines[2:]
    }


def test_the_summary_opens_with_a_line_for_each_group(example):
    table = opening_table(example[0])
    assert list(table) == [f"Group {number}" for number in range(1, 13)]
    assert [label for label, cells in table.items() if cells[1] == "yes"] == [f"Group {n}" for n in (1, 3, 7, 8, 9)]
    assert table["Group 5"][1] == "check" and "Q theory" in table["Group 5"][2]
    assert table["Group 11"][1:] == ["check", "The same readings as Group 2."]
    assert table["Group 12"] == ["", "skipped", "No sheet was handed in, only notebook.bmp."]
    assert table["Group 10"][1] == "no" and "head" in table["Group 10"][2]
    mistakes = pd.read_csv(example[0] / "summary.csv").groupby("label")["slip"].first().dropna()
    assert mistakes.to_dict() == {"Group 4": "decimal_point", "Group 6": "zero", "Group 10": "unit"}


def test_the_marks_follow_from_what_was_planted(example):
    """A third of 30 for a mistake in the readings, a third of 50 for one in the working, and 70 for no working."""
    marks = pd.read_csv(example[0] / "marks.csv").set_index("label")["mark"]
    assert marks[marks < 100].to_dict() == {"Group 3": 30, "Group 4": 90, "Group 5": 83.3, "Group 10": 90}
    assert list(marks[marks.isna()].index) == ["Group 12"]


def test_what_is_ignored_is_listed(example):
    listed = (example[0] / "summary.md").read_text("utf-8").partition("## Files that were ignored")[2].replace("\\", "")
    assert all(name in listed for name in ("notebook.bmp (Group 12)", "discussion.txt (Group 9)", "~$Weir", "._Weir"))


def test_metres_for_millimetres_flatten_no_plot(example):
    intervals, points = example[1]
    values = [x for series in intervals.series for x in (*series.x, *series.low, *series.high)]
    assert min(values) > 0.5 and intervals.categories[0].startswith("Group 10 (1.")
    heads = [x for series in points.series for x in series.x]
    assert max(heads) < 2 * np.median(heads) and {"Group 10", "off the scale"} <= {one.label for one in points.series}


def test_a_note_holds_nothing_of_the_other_groups(example):
    out = example[0]
    table = opening_table(out)
    for label, (result, *_) in table.items():
        note = (out / "feedback" / f"{label.replace(' ', '-')}.txt").read_text("utf-8")
        others = {cells[0] for cells in table.values()} - {result, ""}
        assert re.findall(r"Group \d+", note) == [label] and result in note and "`" not in note
        assert not any(other in note for other in others) and "same readings" not in note


def oil(group, *, stress_factor=1.0, rates=RATES):
    """A Newtonian oil of 0.5 Pa s, with 1 % of noise."""
    stresses = 0.5 * rates * np.random.default_rng(group).normal(1, 0.01, len(rates))
    return pd.DataFrame({"Shear rate (1/s)": rates.round(3), "Shear stress (Pa)": (stresses * stress_factor).round(4)})


def mark_oils(tmp_path, tables):
    sheets = {f"group{number}.csv": table.to_csv(index=False).encode() for number, table in enumerate(tables, 1)}
    (tmp_path / "oils.zip").write_bytes(zipped(sheets))
    (tmp_path / "rig.yaml").write_text("experiment: flow_curve\nfit: {model: newtonian, compare: false}\n")
    mark(tmp_path / "out", tmp_path / "oils.zip", tmp_path / "rig.yaml")
    return opening_table(tmp_path / "out")


def test_a_mistake_is_named_against_the_class(tmp_path):
    odd = [oil(7, stress_factor=10), oil(8, stress_factor=0.5), oil(9, stress_factor=1.3), oil(10, rates=10 * RATES)]
    per_minute = oil(11).assign(**{"Shear rate (1/s)": 60 * RATES})
    table = mark_oils(tmp_path, [*map(oil, range(1, 7)), *odd, per_minute])
    assert "shear rate is about 60 times the class median" in table["Group 11"][-1]
    assert "shear stress is about 10 times the class median" in table["Group 7"][-1]
    assert "about 1/2 of the class median" in table["Group 8"][-1]
    assert re.search(r"(29|30|31) % above the class median", table["Group 9"][-1])
    assert table["Group 10"][-2:] == ["yes", ""]  # another range of rates is no mistake
    mistakes = pd.read_csv(tmp_path / "out/summary.csv").groupby("label")["slip"].first().dropna()
    assert mistakes.to_dict() == {"Group 7": "unit", "Group 8": "factor", "Group 11": "unit"}
    assert "about 10 times" in (tmp_path / "out/feedback/Group-7.txt").read_text("utf-8")


def test_the_class_tells_a_tenfold_reading_from_a_tenth_of_a_size(tmp_path):
    flows = np.linspace(0.1, 0.5, 6)  # L/min
    drops = 128 * 1e-3 * 1.5 * flows / 6e4 / (np.pi * 0.006**4)  # Pa, by Hagen and Poiseuille
    sheets = {}
    for group, factor in enumerate([1, 1, 1, 1, 10], 1):
        noise = np.random.default_rng(group).normal(1, 0.01, len(flows))
        table = pd.DataFrame({"Flow (L/min)": flows.round(2), "Pressure drop (Pa)": (drops * noise * factor).round(1)})
        sheets[f"group{group}.csv"] = table.to_csv(index=False).encode()
    (tmp_path / "pipes.zip").write_bytes(zipped(sheets))
    rig = "experiment: pipe_friction\nrig: {diameter: 6 mm, length: 1.5 m}\nfluid: {name: water, temperature: 20 degC}"
    (tmp_path / "rig.yaml").write_text(rig)
    mark(tmp_path / "out", tmp_path / "pipes.zip", tmp_path / "rig.yaml")
    assert "pressure drop" in opening_table(tmp_path / "out")["Group 5"][-1]


@pytest.mark.parametrize(("honest", "figures"), [(2, 4), (8, 3)])
def test_a_copy_is_noticed_in_another_order_and_unit(tmp_path, honest, figures):
    copy = oil(1).iloc[::-1, ::-1].rename(columns={"Shear stress (Pa)": "Stress (psi)"})
    copy["Stress (psi)"] = [float(f"{stress / 6894.757:.{figures}g}") for stress in copy["Stress (psi)"]]
    table = mark_oils(tmp_path, [*map(oil, range(1, honest + 1)), copy])
    assert [label for label, cells in table.items() if "same readings" in cells[-1]] == [
        "Group 1",
        f"Group {honest + 1}",
    ]
