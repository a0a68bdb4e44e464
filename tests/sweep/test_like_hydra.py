"""Each grid point is what `hydra.compose` gives for the same files and overrides."""

import itertools
import tempfile
from pathlib import Path

import hydra
import yaml
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from omegaconf import OmegaConf

from ava import catalog
from ava.sweep.config import load_experiment
from ava.sweep.plan.grid import make_plan

KEYS = ["n", "trials", "seed", "instance.items", "instance.buyers", "algorithm.a", "algorithm.b"]
GROUPS = {"instance": ["market", "scarce", "own"], "algorithm": ["one", "two"], "size": ["s", "l"]}
RULES = "def one(instance, a=0, b=0, note=''): ...\ndef two(instance, a=0, b=0, note=''): ...\n"
NUMBERS = st.integers(1, 50)
PAIRS = st.lists(NUMBERS, min_size=2, max_size=2, unique=True)


def nested(flat):
    config = {}
    for key, value in flat.items():
        group, _, name = key.rpartition(".")
        (config.setdefault(group, {}) if group else config)[name] = value
    return config


def references(key, target):
    """The ways to refer to `target` from `key`."""
    group, _, name = target.rpartition(".")
    spellings = [f"${{{target}}}", f"${{oc.select:{target},7}}"]
    if key.rpartition(".")[0] == group:
        spellings.append(f"${{.{name}}}")
    elif "." in key:
        spellings.append(f"${{..{target}}}")
    if group:
        spellings.append(f"${{{group}[{name}]}}")
    return st.sampled_from(spellings)


@st.composite
def studies(draw):
    """Files, and for each override its values. A key refers only to keys before it."""
    order = draw(st.permutations(KEYS))

    def value(key, lists=True):
        earlier = [references(key, target) for target in order[: order.index(key)]]
        kinds = [NUMBERS, *([st.one_of(earlier)] * 2 if earlier else []), *[PAIRS] * lists]
        return draw(draw(st.sampled_from(kinds)))

    def some(keys, most):
        chosen = draw(st.lists(st.sampled_from(keys), unique=True, max_size=most))
        return nested({key: value(key) for key in chosen})

    def options(group):
        return draw(st.lists(st.sampled_from(GROUPS[group]), unique=True, min_size=1, max_size=2))

    defaults = ["base", {"algorithm": options("algorithm")[0]}, {"size": options("size")[0]}]
    defaults = draw(st.permutations([*defaults, "_self_"]))
    if draw(st.booleans()):
        defaults.append({"override instance": options("instance")[0]})
    base = {"defaults": [{"instance": "market"}, "_self_"], "seed": 1, "n": value("n")}
    files = {
        "study": {"defaults": defaults, "instances": 1} | some(KEYS, 3),
        "base": base | some(KEYS, 2),
        "size/s": some(KEYS, 1),
        "size/l": some(KEYS, 2),
        "instance/own": {"defaults": ["crumbs", "_self_"], "buyers": value("instance.buyers")},
    }
    for name in GROUPS["algorithm"]:
        files[f"algorithm/{name}"] = {
            "_target_": f"rules.{name}",
            "a": value("algorithm.a"),
            "b": value("algorithm.b", lists=False),
            "note": "${n} of ${instance.items}",
        }
    overrides = {}
    for key in draw(st.lists(st.sampled_from([*KEYS, *GROUPS]), unique=True, max_size=3)):
        if key in GROUPS:
            overrides[key] = options(key)
        else:
            given = value(key)
            prefix = draw(st.sampled_from(["", "++"]))
            overrides[prefix + key] = given if isinstance(given, list) else [given]
    return files, overrides


def write(folder, files):
    (folder / "rules.py").write_text(RULES)
    for name, content in files.items():
        path = folder / f"{name}.yaml"
        path.parent.mkdir(exist_ok=True)
        header = "# @package _global_\n" if name.startswith("size/") else ""
        path.write_text(header + yaml.safe_dump(content))


def jobs(sweeps):
    for values in itertools.product(*sweeps.values()):
        yield [f"{key}={value}" for key, value in zip(sweeps, values, strict=True)]


def hydras_points(folder, overrides, most):
    """What Hydra composes for each job, where a list in a file counts as one more sweep."""
    root = {
        "defaults": ["_self_", "ava_defaults", "study"],
        "hydra": {"searchpath": [f"file://{catalog.CONF}"]},
    }
    (folder / "root.yaml").write_text(yaml.safe_dump(root))
    points = []
    with hydra.initialize_config_dir(str(folder), version_base="1.3"):
        for job in jobs(overrides):
            config = hydra.compose("root", job)
            raw = OmegaConf.to_container(config)
            values = {key: raw[key] for key in KEYS if "." not in key}
            values |= {f"{g}.{k}": v for g in ("instance", "algorithm") for k, v in raw[g].items()}
            lists = {key: value for key, value in values.items() if isinstance(value, list)}
            for more in jobs(lists):
                assume(len(points) < most)
                point = hydra.compose("root", job + more) if more else config
                points.append(OmegaConf.to_container(point, resolve=True))
    return {
        repr((point["seed"], point["trials"], *map(sorted_items, entries(point))))
        for point in points
    }


def entries(point):
    return point["instance"], point["algorithm"]


def sorted_items(mapping):
    return sorted(item for item in mapping.items() if item[0] != "trials_asked")


def our_points(folder, overrides):
    texts = [f"{key}={','.join(map(str, values))}" for key, values in overrides.items()]
    plan = make_plan(load_experiment(str(folder / "study.yaml"), texts))
    calls = {
        key: (plan.draws[draw].generator.target, job.algorithm.target)
        for draw, jobs in plan.tasks.items()
        for key, job in jobs.items()
        if hasattr(job, "algorithm")
    }
    points = []
    for row in plan.rows:
        generator, algorithm = calls[row["job"]]
        instance = row["instance_parameters"] | {"_target_": generator}
        method = row["algorithm_parameters"] | {"_target_": algorithm}
        points.append(repr((row["seed"], row["trials"], *map(sorted_items, (instance, method)))))
    return points


# Hydra composes too slowly for a failing case to be shrunk.
@settings(max_examples=20, phases=[Phase.generate])
@given(studies())
def test_the_grid_points_are_those_that_hydra_composes(study):
    files, overrides = study
    with tempfile.TemporaryDirectory() as name:
        write(Path(name), files)
        expected = hydras_points(Path(name), overrides, most=8)
        assert set(our_points(Path(name), overrides)) == expected
