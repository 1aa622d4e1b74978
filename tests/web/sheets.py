"""Simulated sheets of a 90° V-notch, from Q = Cd (8/15) √(2g) tan(θ/2) H^2.5."""

import io
import math
import zipfile

CD = 0.59
HEADS = (42.0, 51.5, 60.5, 70.0, 79.5, 90.5, 99.0, 110.5)  # mm
_SCATTER = (0.002, -0.003, 0.001, 0.003, -0.002, -0.001, 0.002, -0.002)


def seconds_to_collect(litres, head_mm):
    return litres / 1000 / (CD * 8 / 15 * math.sqrt(2 * 9.80665) * (head_mm / 1000) ** 2.5)


def readings(litres=50):
    """Each head in mm with its time in s."""
    return [(head, seconds_to_collect(litres, head) * (1 + error)) for head, error in zip(HEADS, _SCATTER, strict=True)]


def rows(heads=HEADS):
    return "".join(f"{run},{heads[run - 1]:g},{time:.2f}\n" for run, (_, time) in enumerate(readings(), 1))


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


TITLE = "V-notch weir (simulated)\n"
HEADER = "Run,Head (mm),Time (s)\n"
CONSTANTS = "Notch angle,90 deg\nVolume collected,50 L\n\n"
WHOLE = TITLE + CONSTANTS + HEADER + rows()  # the header is on line 5

# It gives the volume under a label that says nothing, and the head on line 9 has lost its decimal point.
WITH_A_MISTAKE = TITLE + "Notch angle,90 deg\nBucket,50\n\n" + HEADER + rows([*HEADS[:3], 700, *HEADS[4:]])

ARABIC = (
    "هدار مثلثي (بيانات محاكاة)\nزاوية الهدار,90 درجة\nالحجم,50 لتر\n\nالرقم,الارتفاع (مم),الزمن (ثانية)\n" + rows()
).translate(str.maketrans("0123456789.", "٠١٢٣٤٥٦٧٨٩٫"))

# Two tables, whose gauges read 12 mm and 20 mm at the crest.
SIDE_BY_SIDE = (
    f"{TITLE}{CONSTANTS}Monday,,,,Tuesday\nZero reading,12 mm,,,Zero reading,20 mm\n\n"
    "Hook gauge (mm),Time (s),,,Hook gauge (mm),Time (s)\n"
) + "".join(f"{head + 12},{time:.2f},,,{head + 20},{time:.2f}\n" for head, time in readings())
