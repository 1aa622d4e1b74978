"""Pictures in a student's own text."""

import base64
import hashlib
import io
import json
import os

import pytest
from PIL import Image
from pypdf import PdfReader

import labreduce
from labreduce import limits
from labreduce.config.files import Reader
from labreduce.config.schema import check_config
from labreduce.config.tree import load_tree
from labreduce.report.own_text import read_own_text
from labreduce.report.stored import load_document
from tests.helpers import prose, refused, write_weir

ORIENTATION, MAKE = 0x0112, 0x010F  # EXIF tags
TURNED_CLOCKWISE = 6


def session(folder, aim):
    config = write_weir(folder, config="report: {aim: aim.md}\n")
    (folder / "aim.md").write_text(aim, "utf-8")
    return config


def draw(path, size=(30, 20), **options):
    path.parent.mkdir(exist_ok=True)
    Image.new("RGB", size, "red").save(path, **options)
    return path


def left_out(results):
    return [finding.message for finding in results.findings if "is not included" in finding.message]


def test_a_picture_is_in_every_format_and_is_redrawn_from_the_folder_alone(cli, tmp_path, quick_figures):
    rig = draw(tmp_path / "photos" / "the rig.png")
    session(tmp_path, "Our rig: ![The *notch*](photos/the%20rig.png) as built.\n\n![again](<photos/the rig.png>)")
    cli("run", "config.yaml", "--out", "out")
    out = tmp_path / "out"
    inputs = json.loads((out / "results.json").read_text())["provenance"]["inputs"]
    assert inputs["photos/the rig.png"] == hashlib.sha256(rig.read_bytes()).hexdigest()
    rig.unlink()
    (out / "figures" / "picture-1.png").unlink()
    cli("report", "out", "--format", "html,pdf")
    assert "![The notch](figures/picture-1.png)" in (out / "report.md").read_text("utf-8")
    assert [path.name for path in out.glob("figures/picture*")] == ["picture-1.png"]
    assert Image.open(out / "figures" / "picture-1.png").getpixel((5, 5)) == (255, 0, 0)
    assert (out / "report.html").read_text("utf-8").count('class="picture"') == 2
    assert any(page.images for page in PdfReader(out / "report.pdf").pages)


def test_a_photograph_is_set_upright_and_scaled_and_loses_its_tags(tmp_path):
    exif = Image.Exif()
    exif[ORIENTATION], exif[MAKE] = TURNED_CLOCKWISE, "a student's phone"
    draw(tmp_path / "rig.jpg", size=(2000, 1000), exif=exif)
    content = labreduce.run(session(tmp_path, "![](rig.jpg)")).files(figures=False)["figures/picture-1.jpg"]
    assert Image.open(io.BytesIO(content)).size == (800, 1600) and b"phone" not in content


@pytest.mark.parametrize(
    ("address", "why"),
    [
        ("https://pictures.invalid/rig.png", "only a file in the config's folder"),
        ("//pictures.invalid/rig.png", "only a file in the config's folder"),
        ("../outside.png", "only a file in the config's folder"),
        ("{outside}", "only a file in the config's folder"),
        ("link.png", "only a file in the config's folder"),
        ("absent.png", "no readable file of that name"),
        ("sheet.csv", "not a PNG"),
        ("cut.png", "damaged"),
    ],
)
def test_any_other_picture_is_left_out_with_a_note(tmp_path, address, why):
    outside, folder = draw(tmp_path / "outside.png"), tmp_path / "group"
    config = session(folder, f"![rig]({address.format(outside=outside)})")
    if address == "link.png":
        if os.name == "nt":
            pytest.skip("links need a privilege on Windows")
        (folder / "link.png").symlink_to(outside)
    (folder / "cut.png").write_bytes(outside.read_bytes()[:50])
    results = labreduce.run(config)
    (message,) = left_out(results)
    assert why in message and "picture not included: rig" in prose(results) and not results.warnings
    assert not {"../outside.png", "link.png"} & set(results.data["provenance"]["inputs"])


@pytest.mark.parametrize(
    ("limit", "most", "why"),
    [("PICTURE_PIXELS", 599, "599 pixels"), ("PICTURE_BYTES", 10, "within"), ("STORED_PICTURES_BYTES", 10, "come to")],
)
def test_a_picture_beyond_a_limit_is_left_out(tmp_path, monkeypatch, limit, most, why):
    monkeypatch.setattr(limits, limit, most)
    draw(tmp_path / "rig.png")
    (message,) = left_out(labreduce.run(session(tmp_path, "![](rig.png)")))
    assert why in message


def test_the_pictures_beyond_the_most_are_left_out_with_one_note(tmp_path):
    draw(tmp_path / "rig.png")
    results = labreduce.run(session(tmp_path, "![](rig.png)\n\n" * (limits.PICTURES + 5)))
    assert len(left_out(results)) == 1 and prose(results).count("picture-1.png") == limits.PICTURES


def test_a_picture_obeys_confine(tmp_path):
    """It is beside the config, and yet outside the folder that may be read."""
    draw(tmp_path / "rig.png")
    (tmp_path / "texts").mkdir()
    (tmp_path / "texts" / "aim.md").write_text("![](../rig.png)")
    tree = load_tree(write_weir(tmp_path, config="report: {aim: texts/aim.md}\n"), Reader())
    settings = check_config(tree).settings
    assert len(read_own_text(settings, tree, Reader()).pictures) == 1
    assert read_own_text(settings, tree, Reader(confine=tmp_path / "texts")).pictures == []


@pytest.mark.parametrize("content", [b"<svg onload='x'/>", b"\x89PNG\r\n\x1a\n"])
def test_a_stored_picture_must_be_a_picture(content):
    picture = {"name": "p", "format": "png", "base64": base64.b64encode(content).decode()}
    stored = {"format": 1, "title": "", "blocks": [{"kind": "picture", "name": "p"}], "pictures": [picture]}
    with refused("damaged"):
        load_document(json.dumps(stored).encode(), "report.json")
