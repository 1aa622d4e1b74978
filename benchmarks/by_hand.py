"""The yardstick: one V-notch session reduced by a short script. Run: python benchmarks/by_hand.py DATA.csv OUT_DIR"""

import argparse
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from lmfit.models import ExpressionModel


def reduce_by_hand(sheet: Path, folder: Path) -> None:
    millimetres, seconds = pd.read_csv(sheet).to_numpy().T
    litres_a_second = 3 / seconds
    law = ExpressionModel("1000 * cd * 8 / 15 * sqrt(2 * 9.80665) * (x / 1000) ** 2.5")
    result = law.fit(litres_a_second, x=millimetres, cd=0.6)
    folder.mkdir(parents=True, exist_ok=True)
    cd = result.params["cd"].value
    for number, draw in enumerate((plt.plot, plt.loglog, plt.plot)):
        divisor = result.best_fit / cd if number == 2 else 1
        plt.figure(layout="constrained")
        draw(millimetres, litres_a_second / divisor, "s", millimetres, result.best_fit / divisor, "-")
        plt.xlabel("head, mm")
        plt.ylabel("Cd" if number == 2 else "flow, L/s")
        plt.legend(["readings", "law"])
        plt.savefig(folder / f"figure{number}.png", dpi=150)
    (folder / "result.txt").write_text(result.fit_report(), "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sheet", type=Path)
    parser.add_argument("folder", type=Path)
    reduce_by_hand(**vars(parser.parse_args()))
