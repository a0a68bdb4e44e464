import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.report.pdflatex import faults_of, require

EXAMPLE = Path(__file__).parents[2] / "examples" / "paper"


@pytest.mark.slow
def test_the_example_paper_is_set_with_no_overfull_box_and_no_type_3_font(tmp_path):
    require("pdflatex")
    require("pdffonts")
    for name in ("study.yaml", "make.py", "paper.tex"):
        shutil.copy(EXAMPLE / name, tmp_path)
    subprocess.run([sys.executable, tmp_path / "make.py"], check=True, timeout=600)
    made = sorted(file.name for file in tmp_path.glob("out/*.*"))
    assert made == ["box.pdf", "pairwise.tex", "ratio.pdf", "summary.tex", "time.pdf"]
    assert faults_of(tmp_path / "paper.tex") == []
    fonts = subprocess.check_output(["pdffonts", tmp_path / "paper.pdf"], text=True)
    assert "TrueType" in fonts
    assert "Type 3" not in fonts
