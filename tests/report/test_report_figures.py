"""The figures of a report, and the keys that choose them."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import ava
from ava.report.figure_sections import figure_sections
from ava.report.figure_specs import FigureSpec, parse_figure_specs
from ava.report.figures import drawing
from ava.report.figures.panels import panel_figure
from ava.report.settings import labelled
from ava.report.sweep_report import write_sweep_report
from tests.report.drawn import curves
from tests.report.tables import results


def swept(values, **columns):
    return results(value=values, opt_upper=12.0, alpha=[0.9, 0.3], draw=0, **columns)


@pytest.mark.parametrize("value", [[1.0, 2.0], [0.0, 0.0], [np.nan, np.nan], [np.nan, 1.0]])
def test_figures_survive_failures_zeros_and_hostile_names(value):
    status = np.where(np.isnan(value), "error", "ok")
    table = swept(value, status=status, algorithm=r"_$\bad{$", instance="$x^$", beta=0.5)
    specs = [FigureSpec("dots"), FigureSpec("plane", "alpha", "beta"), FigureSpec(x="alpha")]
    specs = [FigureSpec("box"), FigureSpec("time"), FigureSpec("time", "alpha"), *specs]
    with drawing.house_style():
        for spec in specs:
            figure = panel_figure(labelled(table, spec.axes), spec)
            figure.draw_without_rendering()
    assert figure.legends[0].get_texts()[0].get_text().strip() == r"_$\bad{$"


@pytest.mark.parametrize(
    ("settings", "is_ranked"),
    [({"alpha": [0.1, 0.1, 0.2, 0.2]}, False), ({"algorithm": list("aabb")}, True)],
)
def test_a_report_ranks_rivals_and_not_the_steps_of_a_parameter(
    settings, is_ranked, tmp_path, monkeypatch
):
    monkeypatch.setattr(drawing, "save", lambda figure, stem: stem.name)
    table = results(value=[1.0, 2, 3, 4], opt_upper=4.0, draw=[0, 1] * 2, **settings)
    drawn = [section.image for section in figure_sections(table, None, tmp_path)]
    assert drawn == (["ratio", "time", "profile"] if is_ranked else ["ratio"])


def test_regret_is_drawn_on_log_axes_beside_the_slope_of_a_square_root():
    table = results(value=[8.0, 90, 1000], opt_upper=[10.0, 100, 1000], draw=0)
    table = table.assign(horizon=[10, 1000, 100_000])
    [ax] = panel_figure(labelled(table, ["horizon"]), FigureSpec("regret")).axes
    measured, root = (line.get_xydata().tolist() for line in ax.lines)
    assert measured == [[10, 2], [1000, 10]]  # a regret of 0 is left out
    assert root == [[10, 2], [1000, 20]]
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_a_figure_can_show_one_algorithm_against_two_yardsticks_together(tmp_path, monkeypatch):
    table = pd.concat(
        [
            swept([2.0, 3]),
            swept([4.0, 6], yardstick="online_optimum"),
            swept([1.0, 1], algorithm="other"),
        ]
    )
    figures = []
    monkeypatch.setattr(drawing, "save", lambda figure, stem: figures.append(figure))
    spec = {"kind": "lines", "x": "alpha", "only": {"algorithm": "a"}, "together": True}
    figure_sections(table, [spec], tmp_path)
    [ax] = figures[0].axes
    assert sorted(curves(ax).values()) == [[[0.3, 2], [0.9, 3]], [[0.3, 4], [0.9, 6]]]


@pytest.mark.parametrize(("only", "cause"), [("a", "is a mapping"), ({"seed": 1}, "seed")])
def test_a_figures_filter_is_checked(only, cause):
    with pytest.raises(ava.InputError, match=cause):
        parse_figure_specs([{"kind": "dots", "only": only}], [])


@pytest.mark.parametrize(
    ("figure", "cause"),
    [
        ({"kind": "lines", "x": "alpha", "y": "seconds"}, "no use for y.*use the kind time"),
        ({"kind": "dots", "x": "alpha"}, "no use for x"),
        ({"kind": "box", "curves": {"i": "T"}}, "no use for curves"),
        ({"kind": "plane", "x": "alpha", "y": "beta", "log": True}, "no use for log"),
        ({"kind": "regret", "x": "alpha", "together": True}, "no use for together"),
        ({"kind": "plane", "x": "alpha"}, "needs y"),
        ({"kind": "lines"}, "needs x"),
    ],
)
def test_a_key_that_does_not_apply_is_refused(figure, cause):
    with pytest.raises(ava.InputError, match=cause):
        parse_figure_specs([figure], ["alpha", "beta"])


def test_a_stored_folder_with_such_a_key_is_still_drawn(tmp_path, caplog):
    asked = [{"kind": "lines", "x": "algorithm.alpha", "y": "seconds"}, {"kind": "box"}]
    sections = figure_sections(swept([2.0, 3]), asked, tmp_path)
    assert [section.heading for section in sections] == ["Ratio against α", "Ratio on each draw"]
    assert {file.name for file in tmp_path.glob("*.pdf")} == {"ratio.pdf", "box.pdf"}
    assert "no use for y" in caplog.text


def panels_of(table, spec):
    with drawing.house_style():
        return panel_figure(labelled(table, spec.axes), spec)


@pytest.mark.parametrize(("log", "scale"), [(True, "log"), (False, "linear")])
def test_log_makes_both_axes_logarithmic(log, scale):
    [ax] = panels_of(swept([5.0, 6]), FigureSpec(x="alpha", log=log)).axes
    assert (ax.get_xscale(), ax.get_yscale()) == (scale, scale)


def test_a_far_guarantee_is_named_once_and_takes_no_room():
    proven = {"guarantee": [50.0, 32], "guarantee_status": "proven"}
    table = pd.concat([swept([5.0, 6], instance=name, **proven) for name in "ij"])
    figure = panels_of(table, FigureSpec(x="alpha"))
    assert [ax.get_ylim()[1] < 3 for ax in figure.axes] == [True, True]
    texts = [text.get_label() for text in figure.legends[0].get_texts()]
    assert texts == ["a", "off the scale: proven guarantee of a, 32.0 to 50.0"]


def test_a_reference_curve_goes_into_the_panel_of_its_instance():
    table = pd.concat([swept([2.0, 3], instance=name) for name in "ij"])
    table["alpha"] = [10, 1000] * 2
    first, second = panels_of(table, FigureSpec(x="alpha", curves={"j": "ln T / ln ln T"})).axes
    assert len(first.lines) == 1
    horizon, height = second.lines[-1].get_xydata().T
    assert height == pytest.approx(np.log(horizon) / np.log(np.log(horizon)))


def test_the_maps_of_a_plane_share_one_colour_scale_and_are_not_called_ratios(tmp_path):
    grid = {"opt_upper": 10.0, "alpha": [1, 2, 1, 2], "beta": [1, 1, 2, 2], "draw": 0}
    grid |= {"guarantee": [20, 25, 50, np.nan], "guarantee_status": ["proven"] * 3 + [None]}
    table = pd.concat(
        [results(value=np.arange(k, k + 4.0), instance=str(k), **grid) for k in (1, 5)]
    )
    *maps, bar = panels_of(table, FigureSpec("plane", "alpha", "beta")).axes
    assert maps[0].images[0].get_array().tolist() == [[5, 4], [2, 0]]
    assert [ax.images[0].get_clim() for ax in maps] == [(0, 80)] * 3
    assert bar.get_ylabel() == "mean value, in % of OPT"
    [section] = figure_sections(table, {"kind": "plane", "x": "alpha", "y": "beta"}, tmp_path)
    assert "Ratio" not in section.heading


def test_the_ratio_against_time_has_a_named_panel_for_each_instance_setting():
    parts = [
        results(value=[value], opt_upper=12.0, instance=name, cpu_seconds=value / 10)
        for name, value in (("i", 3.0), ("j", 4.0))
    ]
    axes = panels_of(pd.concat(parts), FigureSpec("time")).axes
    assert [(ax.get_title(), curves(ax)["a"]) for ax in axes] == [
        ("i", [[0.3, 4]]),
        ("j", [[0.4, 3]]),
    ]


def test_a_swept_size_is_the_axis_of_the_time_figure(tmp_path, monkeypatch):
    monkeypatch.setattr(drawing, "save", lambda figure, stem: stem.name)
    table = results(value=[1.0, 2, 3, 4], opt_upper=4.0, algorithm=list("aabb"), draw=0)
    table = table.assign(items=[10, 20] * 2)
    table.attrs = {"instance_parameters": ["items"], "algorithm_parameters": []}
    headings = [section.heading for section in figure_sections(table, None, tmp_path)]
    assert headings == ["Ratio against items", "Time against items", "Performance profile"]


TINY = {"instance": {"name": "star", "items": 4}, "algorithm": "greedy"}


def width_of_figure(folder):
    pdf = (folder / "figures" / "ratio.pdf").read_bytes()
    return round(float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) / 72, 2)


def test_a_configs_style_is_kept_and_the_command_may_choose_another(tmp_path):
    ava.run(TINY | {"style": {"name": "column", "labels": {"greedy": "G"}}}, out=tmp_path, jobs=1)
    assert width_of_figure(tmp_path) == 3.33
    write_sweep_report(tmp_path, "page")
    assert width_of_figure(tmp_path) == 7


def test_a_folder_from_a_machine_with_another_font_is_drawn(tmp_path, caplog):
    ava.run(TINY, "style=column", out=tmp_path, jobs=1, report=False)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    manifest["style"] = {"name": "column", "font": "No Such Font"}
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    write_sweep_report(tmp_path)
    assert width_of_figure(tmp_path) == 3.33
    assert '"No Such Font" is not installed here' in caplog.text


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("style=colum", 'unknown style "colum"'),
        ("style=column,page", "swept"),
        ("style.lables=1", "labels"),
    ],
)
def test_a_wrong_style_is_refused_before_any_work(override, cause, tmp_path):
    with pytest.raises(ava.InputError, match=cause):
        ava.run(TINY, override, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_users_own_key_named_style_keeps_its_meaning(tmp_path):
    own = TINY | {"style": [3, 4], "instance": {"name": "star", "items": "${style}"}}
    assert ava.run(own, out=tmp_path, jobs=1, report=False)["items"].tolist() == [3, 4]
    assert json.loads((tmp_path / "manifest.json").read_text())["style"] is None
