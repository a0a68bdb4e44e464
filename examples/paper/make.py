"""Runs study.yaml, and writes the figures and tables of paper.tex into out/."""

import os
from pathlib import Path

import matplotlib.pyplot as plt

import ava

HERE = Path(__file__).parent
OUT = HERE / "out"
LABELS = {
    "gain_rounding": "Gains",
    "bundle_rounding": r"Bundles, $\alpha=0.9$",
    "greedy": "Greedy",
    "items": "items $n$",
}

os.environ["AVA_KERNELS"] = "compiled"  # so that every time is measured on the same code
table = ava.run(HERE / "study.yaml", out=OUT / "results", report=False)
scarce = table.query("instance == 'scarce'")
largest = table.query("items == 200")

with ava.plot.style("column", labels=LABELS):
    ava.plot.ratio(scarce, x="items", guarantees=False).figure.savefig(OUT / "ratio.pdf")
    ava.plot.time(scarce, x="items").figure.savefig(OUT / "time.pdf")

with ava.plot.style("page", labels=LABELS):
    figure, axes = plt.subplots(1, 2, figsize=(7, 1.6))
    for ax, (_, family) in zip(axes, largest.groupby("instance"), strict=True):
        ava.plot.box(family, ax, guarantees=False)
    figure.savefig(OUT / "box.pdf")

for name, frame in {"summary": ava.summarise(largest), "pairwise": ava.pairwise(table)}.items():
    (OUT / f"{name}.tex").write_text(ava.latex(frame, labels=LABELS, width="column"))
