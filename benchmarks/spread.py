"""How much the paper's three tables move with the seed."""

import tempfile
from pathlib import Path

import pandas as pd

from compendium import ROOT, notebooks

from .peers import OUTPUT
from .report import table

SEEDS = range(5)


def main() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        environment = notebooks.kernel_environment(Path(folder))
        for number, path in enumerate(notebooks.select(ROOT / "notebooks", ["03", "04", "05"]), 1):
            for seed in SEEDS:
                result = notebooks.execute(
                    path, Path(folder, path.name), {"seed": seed, "output_dir": folder}, environment
                )
                if result.error:
                    raise RuntimeError(result.error)
                runs.append(pd.read_csv(Path(folder, f"table_{number}.csv")).assign(table=number))
    spread = (
        pd.concat(runs)
        .groupby(["table", "phantom", "case", "quantity", "paper"], sort=False)["ours"]
        .agg(["min", "max"])
    )
    OUTPUT.mkdir(parents=True, exist_ok=True)
    spread.to_csv(OUTPUT / "spread.csv")
    widest = (spread["max"] - spread["min"]).groupby(["table", "quantity"]).max().unstack()[["l1", "l2", "linf"]]
    table("spread", ["table", "L¹", "L²", "L∞"], widest.itertuples())
