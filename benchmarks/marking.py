"""What checking the working and marking it add to a class's time, as a ratio to `working: false`.

Run: python -m benchmarks.marking [--groups 40] [--runs 5]

The class is that of tools/simulate_class.py. Both sides write marks.csv and feedback, so the share of the time that
those take is measured apart.
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.speed import LABREDUCE, WORKERS, cpu_seconds
from labreduce.batch import summary
from labreduce.batch.class_marks import mark_class
from labreduce.cli import main as command
from tools import simulate_class

RIG = (simulate_class.EXAMPLE.parent / "rig.yaml").read_text("utf-8")
OUTPUTS = {"with figures": (), "without figures": ("--no-figures",)}


def seconds_of_marking(*arguments: object) -> float:
    """The processor time that a batch spends on its marks, pages of feedback and zip."""
    spent = []

    def timed(*args: object) -> object:
        began = time.process_time()
        marked = mark_class(*args)  # type: ignore[arg-type]
        spent.append(time.process_time() - began)
        return marked

    with patch.object(summary, "mark_class", timed), patch("labreduce.cli.batch.say"):
        command(list(map(str, arguments)), standalone_mode=False)
    return sum(spent)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", type=int, default=40)
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        download, checked, unchecked = (Path(scratch, name) for name in ("class.zip", "on.yaml", "off.yaml"))
        download.write_bytes(simulate_class.download(args.groups))
        rig = f"{RIG}  Group 28: {{head.unit: mm}}\n"  # its header has no unit
        checked.write_text(rig, "utf-8")
        unchecked.write_text(f"{rig}working: false\n", "utf-8")

        def batch(config: Path, *flags: str) -> tuple[object, ...]:
            return (
                "batch",
                download,
                "--config",
                config,
                "--out",
                config.with_suffix(""),
                "--force",
                "-j",
                WORKERS,
                *flags,
            )

        marking = seconds_of_marking(*batch(checked, "--no-figures"))
        print(f"{args.groups} groups; marks and feedback alone take {marking:.2f} s")
        for title, flags in OUTPUTS.items():
            pairs = [
                (cpu_seconds(LABREDUCE, *batch(checked, *flags)), cpu_seconds(LABREDUCE, *batch(unchecked, *flags)))
                for _ in range(args.runs)
            ]
            ratios = [on / (off - marking) for on, off in pairs]
            on, off = map(median, zip(*pairs, strict=True))
            print(
                f"{title}: {on:.1f} s against {off - marking:.1f} s with neither checking nor marking, "
                f"a ratio of {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
            )


if __name__ == "__main__":
    main()
