import pytest

PLUG_INS = '''
import os, time
from pathlib import Path
import numpy as np
import ava
from helper import nobody

def idle(instance, tag=0):
    print("noise on standard output")
    return nobody(instance)

def gated(instance, rng, gate=""):
    """Waits on larger instances for as long as the gate's folder exists."""
    gate = gate.removesuffix("?")  # ava would watch a folder that a parameter names
    while instance.n_items > 12 and Path(gate).is_dir():
        Path(gate, str(os.getpid())).touch()
        time.sleep(0.05)
    buyers = ava.solve(instance, "greedy").allocation.buyer
    return np.where(rng.random(len(buyers)) < 0.5, buyers, -1)

def hangs(instance):
    while True:
        pass

def exits(instance):
    os._exit(7)

def kills_its_worker(instance):
    os.kill(os.getppid(), 9)
    time.sleep(600)

def notes_its_parent(instance, log=""):
    Path(log + ".log").write_text(str(os.getppid()))
    return nobody(instance)

def raises(instance):
    raise KeyError("no such thing")

def cheats(instance):
    return instance.buyer[instance.item_start[:-1]]

def counted(seed, log=""):
    with open(log + ".log", "a") as file:
        file.write("built\\n")
    return ava.generate("market", items=10, seed=seed)
'''

GATED = """
instances: 3
trials: 20
instance: [{{name: market, items: [12, 14], buyers: 3}}, {{name: file, path: a.csv, rho: 1}}]
algorithm: [{{name: bundle_rounding, alpha: [0.2, 0.9]}}, {{_target_: mine.gated, gate: "{gate}?"}}]
"""


@pytest.fixture
def experiment(tmp_path):
    """Writes an experiment with plug-ins into a folder of its own, and returns its path."""
    folder = tmp_path / "my study"
    folder.mkdir()
    (folder / "mine.py").write_text(PLUG_INS)
    (folder / "helper.py").write_text("def nobody(instance):\n    return [-1] * instance.n_items\n")

    def write(text):
        (folder / "study.yaml").write_text(text)
        return folder / "study.yaml"

    return write


@pytest.fixture
def gated(experiment, tmp_path):
    """An experiment that stalls midway while the folder `gate` exists."""
    path = experiment(GATED.format(gate=tmp_path / "gate"))
    (path.parent / "a.csv").write_text("item,buyer,value\na,b,2\nc,b,0.5\n")
    return path
