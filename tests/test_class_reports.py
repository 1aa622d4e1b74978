"""A class in which some groups hand in reports."""

import json
from pathlib import Path

import pandas as pd
import pytest

from labreduce.batch.hand_ins import find_hand_ins
from labreduce.config.files import Reader
from tests.documents import METHOD, READINGS, TITLE, TRUE_CD, pdf, typeset, word
from tests.sheets import workbook
from tools.simulate_class import zipped


def moodle(group, name):
    return f"Group {group}_{1000 + group}_assignsubmission_file/{name}"


def test_each_group_has_one_line_whatever_it_hands_in(batch):
    in_word, as_pdf = word(TITLE, METHOD, READINGS), pdf(TITLE, METHOD, typeset(READINGS))
    files = {
        moodle(1, "lab.xlsx"): workbook({"Data": [[TITLE], [METHOD], *READINGS]}),
        moodle(1, "write-up.pdf"): as_pdf,
        moodle(2, "report.pdf"): as_pdf,
        moodle(3, "report.docx"): in_word,
        moodle(3, "report.pdf"): as_pdf,
        moodle(4, "essay.docx"): word(METHOD),
        moodle(5, "report.pdf"): as_pdf[:900],
    }
    Path("download.zip").write_bytes(zipped(files))
    Path("rig.yaml").write_text("experiment: weir\n")
    batch("--config", "rig.yaml", "--no-figures", path="download.zip", status=1)
    statuses = pd.read_csv("out/summary.csv").set_index("label")["status"].to_dict()
    assert statuses == {"Group 1": "ok", "Group 2": "ok", "Group 3": "ok", "Group 4": "skipped", "Group 5": "failed"}
    for group, copy in enumerate(["handed-in.xlsx", "handed-in.pdf", "handed-in.docx"], 1):
        assert Path(f"out/Group-{group}", copy).exists()
        assert json.loads(Path(f"out/Group-{group}/results.json").read_bytes())["results"]["Cd"]["value"] == TRUE_CD
    assert "essay.docx: this report has no table" in Path("out/feedback/Group-4.txt").read_text("utf-8")
    assert "write-up.pdf (Group 1)" in Path("out/summary.md").read_text("utf-8")
    again = batch("--config", "rig.yaml", "--no-figures", path="download.zip", status=1)
    assert "0 redone, 3 unchanged, 1 skipped, 1 failed" in again


@pytest.mark.parametrize(
    ("read", "passed_over"),
    [
        (["north/lab.csv", "south/report.pdf"], ["north/weirs.docx", "handout.pdf"]),
        (["ada_data.csv", "bo.pdf"], ["Ada report.pdf"]),
        (["lab3.csv"], ["report.pdf"]),
        (["sheets/group1.csv", "reports/group2.pdf"], ["reports/group1.pdf"]),
        (["Tuesday/Group 1/a.csv", "Friday/Group 1/a.pdf"], ["Tuesday/Group 1/a.pdf"]),
        (["Participant_41_assignsubmission_file/a.csv", "Participant_42_assignsubmission_file/a.pdf"], []),
        (["ab_4087_99123_lab.csv", "cd_4088_99125_lab.pdf"], ["ab_4087_99124_notes.pdf"]),
        (["Group 1/cover.docx", "Group 1/weirs.pdf"], []),
        (["Group 1/report.pdf"], ["Group 2/out/report.pdf", "Group 2/out/results.json"]),
    ],
    ids=lambda names: names[0] if names else "",
)
def test_whose_report_gives_way(tmp_path, read, passed_over):
    (tmp_path / "class.zip").write_bytes(zipped({name: name.encode() for name in [*read, *passed_over]}))
    found = find_hand_ins([tmp_path / "class.zip"], tmp_path / "out", Reader())
    assert sorted(map(str, found.sheets)) == sorted(read)
    assert sorted(str(hand_in) for hand_in, _ in found.passed_over) == sorted(passed_over)
