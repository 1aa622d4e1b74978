"""Sheets as people and instruments save them. Every fixture is made here."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import labreduce
from labreduce import InputError
from labreduce.config.schema import DataKeys
from labreduce.tables.data_files import choose_table, choose_tables, tables_in
from labreduce.tables.table import column_numbers
from tests.helpers import NOTCH, codes, near, refused
from tests.sheets import CD, HEAD, TIME, reduce, rows, tables

LAYOUTS = {
    "titles and notes": "Weir lab\nGroup,4\nDate:,2026-03-04\n\nH (mm),t (s)\n"
    + rows("{h},{t}")
    + "\nWater temp,18\nChecked by the TA\n",
    "settings right above": "Volume (L),10\nHead (mm),Time (s)\n" + rows("{h},{t}"),
    "margins": ",,,,\n,Head [mm],,Time [s],\n" + rows(",{h},,{t},\n,,,,"),
    "units row": "Run;Head;Time\n-;mm;sec\n" + rows("{n};{h};{t}", comma=True),
    "three header rows": "Water,Collection\nHead,Time\n(mm),(s)\n" + rows("{h},{t}"),
    "symbols under names": "Head,Time\nH,t\nmm,s\n" + rows("{h},{t}"),
    "spaces": "# Head (mm)  Time (s)\n" + rows("  {h}   {t}"),
    "single spaces and commas": "head_mm time_s\n" + rows("{h} {t}", comma=True),
    "quoted commas": "H/mm,t/s\n" + rows('"{h}";"{t}"', comma=True).replace(";", ","),
    "excel's hint": "sep=;\nH in mm;t in s\n" + rows("{h};{t}"),
    "upper case": "HEAD (MM)\tTIME (S)\n" + rows("{h}\t{t}"),
    "line break in a header": '"Head\n(mm)","Time\n(s)"\n' + rows("{h},{t}"),
    "units in cells": "head,time\n" + rows("{cm:.2f} cm,{t}s").replace("3.05 cm", "30.5mm"),
    "stopwatch": "head (mm),time (mm:ss)\n" + rows("{h},0:{t:05.2f}"),
    "numbered repeats": "Head (mm),t1 (s),t2 (s),t3 (s)\n" + rows("{h},{a:.2f},{t},{b:.2f}"),
    "repeated names": "Head (mm),Time (s),Time (s)\n" + rows("{h},{a:.2f},{b:.2f}"),
    "merged header": "Head (mm),Time (s),,\n,1,2,3\n" + rows("{h},{a:.2f},{t},{b:.2f}"),
    "a mean below": "Run,Head (mm),Time (s)\n" + rows("Run {n},{h},{t}") + "Average,46.15,20.7\n",
    "derived columns": "Head (mm),Time (s),Ratio,Cd,Notes\n" + rows("{h},{t},1.5,#DIV/0!,steady flow"),
    "across the page": f"Run,1,2,3,4\nHead (mm),{','.join(map(str, HEAD))}\nTime (s),{','.join(map(str, TIME))}\n",
    "a rule of dashes": "| Head (mm) | Time (s) |\n|---|---|\n" + rows("| {h} | {t} |"),
    "settings at the side": "Head (mm),Time (s),,Volume,10\n" + rows("{h},{t}").replace("\n", ",,Angle,90\n", 1),
    "dashes for units": "Head (mm),Time (s)\n-,-\n" + rows("{h},{t}"),
    "statistics below": "Run,Head (mm),Time (s)\n" + rows("{n},{h},{t}") + "\nMean,46.1,20.7\nStd dev,13,16\n",
    "one reading in two units": "Head (mm),Head (cm),Time (s)\n" + rows("{h},{cm:.2f},{t}"),
    "tolerances in the header": "Head (mm) ±0.5,Time (±0.1 s)\n" + rows("{h},{t}"),
    "spaces over tabs": "H(mm)    t(s)\n" + rows("{h}\t{t}"),
    "single spaces over tabs": "Weir lab\nHead (mm) Time (s)\n" + rows("{h}\t\t{t}"),
    "names and units over tabs": "Head Time\nmm s\n" + rows("{h}\t{t}"),
    "commas over semicolons": "Head (mm),Time (s)\n" + rows("{h};{t}"),
    "whole lines in quotes": '"Head (mm),""Time (s)"""\n' + rows('"{h},{t}"'),
    "constants right below": "Run,Head (mm),Time (s)\n" + rows("{n},{h},{t}") + "Width,25,mm\nWater (°C),18\n",
    "constants right above": "b = 5 cm,T = 18 °C\nHead (mm),Time (s)\n" + rows("{h},{t}"),
    "unused template rows": "Run,Head (mm),Time (s)\n" + rows("{n},{h},{t}") + "5,,\n6,,\n",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    results = reduce(LAYOUTS[name])
    weighted = results.data["fits"]["coefficient"]["weighted"]  # by repeats; taking only one would be 1 % out
    assert results["Cd"].value == near(CD, 1e-3 if weighted else 1e-6)
    assert (results.data["rows"]["used"], codes(results)) == (4, set())


@pytest.mark.parametrize("cell", ["--", "N/A", "******", "#DIV/0!", "", "about 20", "2O.4", "20,4,8", "-999"])
def test_a_missed_reading_is_set_aside_with_its_line(cell):
    results = reduce("Head (mm),Time (s)\n" + rows("{h},{t}").replace("\n52.4", f"\n45,{cell}\n52.4"))
    assert results["Cd"].value == near(CD) and [(f.code, f.lines) for f in results.warnings] == [("row_unusable", (4,))]


@pytest.mark.parametrize(("before", "row", "line"), [("30.5", "N/A,N/A", 2), ("52.4", "pump off, restarted", 4)])
def test_a_row_without_numbers_is_set_aside_too(before, row, line):
    results = reduce("Head (mm),Time (s)\n" + rows("{h},{t}").replace(before, f"{row}\n{before}"))
    assert results["Cd"].value == near(CD) and [f.lines for f in results.warnings] == [(line,)]


def test_arabic_headers_settle_the_code_page():
    content = ("منسوب (mm),وقت (s)\r\n" + rows("{h},{t}")).encode("cp1256")
    assert reduce(content, columns={"head": "منسوب", "time": "وقت"})["Cd"].value == near(CD)


@pytest.mark.parametrize(
    "text",
    [
        "Small notch\nH (mm),t (s)\n1,2\n3,4\n\nLarge notch\nH (mm),t (s)\n" + rows("{h},{t}"),
        "H (mm),t (s)\nSmall notch\n1,2\n3,4\nLarge notch\n" + rows("{h},{t}"),
        "Small notch,,,Large notch,\nH (mm),t (s),,H (mm),t (s)\n" + rows("{n},2,,{h},{t}"),
    ],
    ids=["stacked", "under one header", "side by side"],
)
def test_several_tables(text):
    with refused("2 tables", "Small notch", "Large notch", "table: 1"):
        reduce(text)
    assert reduce(text, {"table": "large"})["Cd"].value == reduce(text, {"table": 2})["Cd"].value == near(CD)


def test_a_list_of_tables_or_all_of_them():
    text = "".join(f"{title}\nH (mm),t (s)\n" + rows("{h},{t}") + "\n" for title in ("All in", "Second", "Third"))

    def first_lines(text, wanted):
        return [table.body.lines[0] for table in choose_tables(tables(text), DataKeys(file="f", table=wanted))]

    assert first_lines(text, ["third", "1", "3"]) == [17, 3]
    assert first_lines(text, "all") == [3, 10, 17]
    assert first_lines(text.replace("Second", "All"), "all") == [10]
    results = reduce(text, {"table": "all", "set": {"volume": "20 L"}})
    assert (results["Cd"].value, results.data["rows"]["used"]) == (near(2 * CD), 12)
    with refused("'4' names none"):
        reduce(text, {"table": [1, 4]})


def test_values_written_once_for_a_block():
    text = "Notch,Volume (L),Head (mm),Time (s)\n" + "".join(
        f"{name},10,{HEAD[i]},{TIME[i]}\n,,{HEAD[i + 1]},{TIME[i + 1]}\n" for name, i in (("A", 0), ("B", 2))
    )
    results = reduce(text, rig={"shape": "v_notch", "angle": "90 deg"}, group_by="Notch")
    assert list(results.table["group"]) == list("AABB") and list(results.table["volume (m^3)"]) == [0.01] * 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('Head (mm),Time (s)\n30,"1,234"\n40,"2,345"\n', ["line 2", "1234 or 1.234", "decimal"]),
        ("Head (mm),Time (s)\n" + rows("{h};{t}", comma=True).replace(";", ","), ["more fields", "separator"]),
        ("h1 (mm),h2 (mm),Time (s)\n" + rows("1{h},{h},{t}"), ["could be any", "minus"]),
        ("Head,Time (s)\n" + rows("{h},{t}"), ["no unit", "unit: mm"]),
        ("Head (kg),Time (s)\n" + rows("{h},{t}"), ["head", "kg"]),
        ('Head (mm),Time (s)\n"' + rows("{h},{t}"), ["quote", "line 2"]),
        ("Head (mm),Time (s)\n" + rows("about {h},{t}"), ["no numbers", "about 30.5"]),
        (rows("{h},{t}"), ["without a header"]),
        ("Head (mm),Time (s)\n", ["no rows"]),
        ("1," * 2500, ["columns", "limit"]),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_what_is_truly_in_doubt_is_refused_with_the_cure(text, words):
    with refused(*words):
        reduce(text)


@settings(max_examples=150)
@given(
    numbers=st.lists(st.tuples(*[st.integers(-(10**8), 10**8)] * 3), min_size=1, max_size=6),
    marks=st.sampled_from(
        [
            (",", ".", ""),
            (";", ",", ""),
            (";", ",", "."),
            ("\t", ".", ","),
            ("\t", ",", " "),
            (" ", ".", ""),
            (";", ".", "'"),
        ]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    unit=st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", "{}/{}"]),
    frills=st.tuples(st.booleans(), st.booleans(), st.booleans(), st.booleans()),
)
def test_any_dialect_reads_back(numbers, marks, encoding, end, unit, frills):
    (separator, decimal, thousands), (title, quotes, trailing, arabic) = marks, frills
    table = [[unit.format(name, "µm") for name in "xyz"]]
    table += [[f"{n / 100:,.2f}".translate({44: thousands, 46: decimal}) for n in row] for row in numbers]
    if arabic and encoding != "cp1252":
        table = [[cell.translate({48 + d: 0x660 + d for d in range(10)} | {45: "−"}) for cell in row] for row in table]
    lines = [separator.join(f'"{cell}"' if quotes else cell for cell in row) + separator * trailing for row in table]
    content = end.join(["Lab sheet", ""] * title + lines).encode(encoding)
    read = choose_table(tables_in(content, DataKeys(file="f")), DataKeys(file="f"))
    assert [(header.name, header.unit) for header in read.headers] == [(name, "µm") for name in "xyz"]
    assert np.column_stack([column_numbers(read, c).values for c in range(3)]).tolist() == [
        [n / 100 for n in row] for row in numbers
    ]


PIECES = [
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b'"',
    b" ",
    b"1",
    b"2.5",
    b"3,5",
    b"-",
    b"head (mm)",
    b"time (s)",
    b"\xff",
    b"[step]",
    b"1|2",
    b"Test:",
    b"[s]",
    b"\x00",
]


@settings(max_examples=300)
@given(
    st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=40).map(b"".join),
    st.sampled_from([b"", b"PK\x03\x04", b"head (mm),time (s)\n"]),
)
def test_arbitrary_bytes_give_a_result_or_a_refusal(tmp_path_factory, content, start):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(start + content)
    try:
        assert labreduce.run({"experiment": "weir", "data": str(path), "rig": NOTCH}).files(figures=False)
    except InputError as error:
        assert error.where and error.message


def test_long_cells_are_read_whole():
    """Some releases of numpy garble a text of over 15 bytes that is picked out by row and column at once."""
    (table,) = tables("x (m);y (m)\n" + "".join(f"{n},00000000000000000001;1,{n}00\n" for n in range(1, 5)))
    assert [column_numbers(table, c).values.tolist() for c in (0, 1)] == [[1, 2, 3, 4], [1.1, 1.2, 1.3, 1.4]]


@pytest.mark.parametrize("scale", ["10 mm", "10 mm/V"])
def test_a_header_that_is_only_a_unit_takes_a_scale_with_or_without_that_unit(scale):
    results = reduce("Volts,Time (s)\n" + rows("{cm},{t}"), columns={"head": {"from": "Volts", "scale": scale}})
    assert results["Cd"].value == near(CD)
