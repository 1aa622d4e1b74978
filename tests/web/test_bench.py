"""Readings that are typed into the page, hints, and work that is kept. All readings are simulated."""

import io
import json
import re
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest

from labreduce.errors import InputError
from labreduce.experiments import example_files, get_experiment
from labreduce.web.keep import kept_folder
from labreduce.web.uploads import Uploads
from tests.helpers import near
from tests.web import sheets
from tests.web.visitor import Visitor, words

RIG = "experiment: weir\nrig: {shape: v_notch, angle: 90 deg, volume: 50 L}\n"
TRUE_CD = near(sheets.CD, 0.004)
FIRST_LINE = 7  # under the title, three blanks, a gap and the header
ROWS = [(f"{head:g}", f"{time:.2f}") for head, time in sheets.readings()]


class AtTheBench(Visitor):
    """`answer` is the server's to the last that was typed."""

    def __init__(self, app):
        super().__init__(app)
        self.follow(self.post("/bench"))

    def type_in(self, fields):
        response = self.post(self.url, fields)
        assert response.status_code == 200, response.text
        self.answer = response.json
        return words(self.answer["checks"])

    def type_rows(self, rows, first=FIRST_LINE):
        cells = {
            f"{letter}{line}": text
            for line, row in enumerate(rows, first)
            for letter, text in zip("ABCDEFGHI", row, strict=False)
        }
        return self.type_in(cells)

    @property
    def coefficient(self):
        return float(re.search(r'class="value">([\d.]+)', self.answer["checks"])[1])

    @property
    def sheet_url(self):
        return self.url.replace("benches", "sheets")


@pytest.fixture
def bench(make_app):
    return AtTheBench(make_app(RIG))


def test_the_plot_and_the_checks_follow_each_row(bench):
    assert re.findall(r'aria-label="(.*?), line 7"', bench.page) == ["Head (mm)", "Time (s)"]
    figures = set()
    for line, (head, time) in enumerate(ROWS, FIRST_LINE):
        assert "Set aside" not in bench.type_in({f"A{line}": head}) and bench.answer["suspects"] == []
        checks = bench.type_in({f"B{line}": time})
        figures.add(re.search(r'img src="(.*?)"', bench.answer["checks"])[1])
        assert ("no problems" in checks) == (line >= FIRST_LINE + 3), checks
    assert len(figures) == len(ROWS) and bench.coefficient == TRUE_CD


@pytest.mark.parametrize(("typed", "named"), [("795", "79.5"), ("7o.5", "Set aside"), ("-79.5", "79.5")])
def test_a_doubtful_reading_is_marked_as_soon_as_it_is_typed(bench, typed, named):
    bench.type_rows(ROWS[:4])
    assert named in bench.type_rows([(typed, ROWS[4][1])], first=11) and "A11" in bench.answer["suspects"]
    assert "no problems" in bench.type_in({"A11": "79,5"}) and bench.answer["suspects"] == []
    assert bench.answer["values"]["A11"] == "79.5"


def test_a_narrow_range_is_told_until_it_is_widened(bench):
    close = [(f"{head}", f"{sheets.seconds_to_collect(50, head):.1f}") for head in (70, 72, 74, 77)]
    assert "range is narrow" in bench.type_rows(close)
    assert "narrow" not in bench.type_rows(ROWS[:1], first=11)


def test_a_model_that_is_left_to_be_chosen_is_chosen_at_the_bench_too(make_app):
    bench = AtTheBench(make_app("experiment: flow_curve\nfit: {model: auto}"))
    rates = (1, 2, 5, 10, 20, 50, 100, 200)
    checks = bench.type_rows(
        [(f"{rate}", f"{(10 + 0.5 * rate) * (1 + 0.002 * (-1) ** row):.3f}") for row, rate in enumerate(rates)]
    )
    assert float(re.search(r"Yield stress \D*0?\s+([\d.]+) ±", checks)[1]) == near(10, 0.01)


def test_a_skipped_line_does_not_part_the_table(bench):
    bench.type_rows(ROWS[:4])
    bench.type_rows(ROWS[4:], first=13)
    bench.url = bench.sheet_url
    assert bench.results()["rows"]["used"] == len(ROWS) and bench.value() == TRUE_CD


def test_the_typed_temperature_beats_the_rigs_and_a_bad_one_is_told(make_app):
    bench = AtTheBench(make_app(RIG + "fluid: {name: water, temperature: 20 °C}"))
    bench.type_in({"temperature": "3 kg", "session.by": "Ali"})
    assert list(bench.answer["errors"]) == ["temperature"] and bench.answer["values"]["session.by"] == "Ali"
    bench.type_in({"temperature": "14,5"})
    bench.type_rows(ROWS)
    bench.url = bench.sheet_url
    assert "temperature: 14.5 °C" in bench.archive().read("session.yaml").decode()


def test_the_workbook_has_what_was_typed_and_is_read_with_no_question(bench, cli):
    bench.type_in({"session.by": "=Ali & Sara", "temperature": "17.5"})
    bench.type_rows(ROWS)
    content = bench.client.get(f"{bench.url}/readings.xlsx").data
    tab = openpyxl.load_workbook(io.BytesIO(content)).active
    assert (tab["B2"].value, tab["B2"].data_type, tab["B4"].value, tab["A7"].value) == ("=Ali & Sara", "s", 17.5, 42)
    Path("readings.xlsx").write_bytes(content)
    cli("run", "readings.xlsx", "--config", "rig.yaml", "--out", "out")
    assert json.loads(Path("out/results.json").read_bytes())["results"]["Cd"]["value"] == TRUE_CD


def test_a_row_that_is_left_out_on_the_full_page_is_left_out_at_the_bench(bench):
    bench.type_rows([*ROWS[:7], ("11", ROWS[7][1])])
    bench.post(bench.sheet_url, {"reason": "misread"}, form="row", cell="A14")
    assert "no problems" in bench.type_in({}) and bench.answer["leftOut"] == ["A14"] and bench.coefficient == TRUE_CD


@pytest.mark.parametrize("fields", [{"C7": "1"}, {"A6": "1"}, {"A207": "1"}, {"data.file": "x"}, {"A7": "1" * 41}])
def test_nothing_is_stored_outside_the_table(bench, fields):
    assert bench.post(bench.url, fields).status_code == 422


@pytest.mark.parametrize("name", ["bernoulli", "orifice_jet", "ostwald", "velocity_profile"])
def test_taps_gaps_repeats_and_negative_readings_are_taken(make_app, name):
    bench = AtTheBench(make_app((get_experiment(name).folder / "example.yaml").read_text("utf-8")))
    rows = [line.split(",") for line in example_files(name).sheet.splitlines()[2:]]
    first = int(re.search(r'name="A(\d+)"', bench.page)[1])
    assert "internal error" not in bench.type_rows(rows[:1], first)
    assert "no problems" in bench.type_rows(rows, first)


# `serve --hints`


def test_hints_are_what_check_prints_and_no_route_gives_more(make_app, cli):
    mistyped = sheets.WHOLE.replace("\n4,70,", "\n4,700,")
    Path("lab.csv").write_text(mistyped)
    app = make_app(RIG, hints_only=True)
    student, bench = Visitor(app).drop(mistyped), AtTheBench(app)
    (hint,) = re.findall(r"^\d+\. (.*)", cli("check", "lab.csv", "--config", "rig.yaml").output, re.MULTILINE)
    assert hint in words(student.page) and student.tags("B9") == ["Suspect"]
    bench.type_rows([*ROWS[:3], ("700", ROWS[3][1]), *ROWS[4:]])
    assert bench.answer["suspects"] == ["A10"]

    texts = [student.page, json.dumps(bench.answer)]
    for visitor in (student, bench):
        values = {"upload_id": visitor.url.rpartition("/")[2], "name": "summary", "digest": "0", "ending": "html"}
        for rule in app.url_map.iter_rules():
            if "GET" in rule.methods and rule.endpoint != "static":
                address = re.sub(r"<(?:.*?:)?(\w+)>", lambda match, values=values: values[match[1]], rule.rule)
                response = visitor.client.get(address, query_string={"cell": "B9"})
                assert response.mimetype in ("text/html", "application/json") or rule.endpoint == "bench.workbook"
                texts += [response.text] if response.mimetype == "text/html" else []
    for text in texts:
        assert not re.search(r"0\.59|0\.58|\b70\.0\b|<img src=\"/sheets", text)
    assert list(app.extensions["labreduce"].uploads.root.glob("*/charts/*")) == []
    assert student.offer(sheets.zipped({"Group 1/lab.csv": mistyped}), "class.zip").status_code == 403
    assert student.offer(RIG, "rig.yaml").status_code == 403


# `serve --keep`, and Finish and delete


def test_kept_work_outlives_the_server(make_app, tmp_path):
    with kept_folder(tmp_path / "kept") as folder, closing(Uploads(folder)) as uploads:
        with pytest.raises(InputError, match="another"), kept_folder(tmp_path / "kept"):
            pass
        student = AtTheBench(make_app(RIG, uploads=uploads))
        student.type_rows(ROWS)
        bench_url = student.url
        student.drop(sheets.WHOLE.replace("\n4,70,", "\n4,700,")).change("cell", {"text": "70"}, cell="B9")
    (folder / "damaged").mkdir()
    (folder / "damaged/record.json").write_text("{")
    with kept_folder(tmp_path / "kept") as folder, closing(Uploads(folder)) as uploads:
        uploads.sweep()
        student.client.application = make_app(RIG, uploads=uploads)
        assert student.value() == TRUE_CD and "which was '700'" in student.look()
        student.url = bench_url
        assert "no problems" in student.type_in({}) and student.coefficient == TRUE_CD
        assert Visitor(student.client.application).client.get(bench_url).status_code == 404
    assert (folder / "damaged/record.json").exists()


def test_finishing_deletes_all_of_one_visitors_uploads_and_says_so(make_app, uploads):
    app = make_app(RIG)
    student, other = AtTheBench(app), Visitor(app).drop(sheets.WHOLE, "other.csv")
    addresses = [student.url, student.drop(sheets.WHOLE, "first.csv").url, student.drop(sheets.WHOLE, "second.csv").url]
    assert re.search("second.csv.*first.csv.*Typed readings", student.look("/")) and "other.csv" not in student.page
    finished = student.post(addresses[-1].replace("sheets", "delete"))
    assert "have been deleted" in student.look(finished.location)
    assert [student.client.get(address).status_code for address in addresses] == [404] * 3
    assert [path.name for path in uploads.root.glob("*/data/*")] == ["other.csv"] and other.value() == TRUE_CD
