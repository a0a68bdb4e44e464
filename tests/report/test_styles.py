"""Figures for a paper: their size, their text, their fonts and their legends."""

import io
import pickle
import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.text import Text

import ava
from tests.report.tables import results

ALGORITHMS = ["bundle_rounding", "gain_rounding", "search", "an algorithm with a rather long name"]


def sweep(algorithms=ALGORITHMS, instance="market"):
    rng = np.random.default_rng(0)
    names, alphas, betas, draws = zip(
        *((n, a, b, d) for n in algorithms for a in (0.1, 0.9) for b in [1] for d in range(3)),
        strict=True,
    )
    return results(
        value=rng.uniform(5, 9, len(names)),
        opt_upper=10.0,
        instance=instance,
        algorithm=names,
        alpha=alphas,
        beta=betas,
        draw=draws,
        guarantee=4.0,
        guarantee_status="proven",
    )


PLOTS = {
    "lines": lambda ax=None: ava.plot.ratio(sweep(), "alpha", ax),
    "dots": lambda ax=None: ava.plot.ratio(sweep(), ax=ax),
    "box": lambda ax=None: ava.plot.box(sweep(), ax),
    "time": lambda ax=None: ava.plot.time(sweep(), "alpha", ax),
    "plane": lambda ax=None: ava.plot.plane(sweep(["mine"]), "alpha", "beta", ax),
    "profile": lambda ax=None: ava.plot.profile(sweep(), ax),
}


@pytest.fixture(autouse=True)
def no_figure_is_left():
    yield
    pyplot.close("all")


def as_pdf(figure):
    stream = io.BytesIO()
    figure.savefig(stream, format="pdf")
    return stream.getvalue()


def font_types(pdf):
    return set(re.findall(rb"/Subtype /(Type3|CIDFontType2)", pdf))


def texts(figure):
    return [text for text in figure.findobj(Text) if text.get_visible() and text.get_text().strip()]


@pytest.mark.parametrize(("name", "plot"), [*(("column", plot) for plot in PLOTS), ("page", "box")])
def test_a_figure_has_its_true_size_and_legible_serif_text_wherever_it_is_saved(name, plot):
    with ava.plot.style(name):
        figure = PLOTS[plot]().figure
    pdf = as_pdf(figure)
    width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) / 72
    assert width == pytest.approx({"column": 3.33, "page": 7}[name])
    assert font_types(pdf) == {b"CIDFontType2"}
    assert min(text.get_size() for text in texts(figure)) >= 7
    assert {text.get_fontname() for text in texts(figure)} == {"STIXGeneral"}
    figure.draw_without_rendering()
    box = figure.get_tightbbox()
    assert min(box.x0, box.y0, width - box.x1, figure.get_figheight() - box.y1) > -0.005


def test_a_style_holds_for_the_users_own_figures_and_leaves_no_setting_behind():
    pyplot.close(pyplot.figure())  # settles the backend
    before = dict(mpl.rcParams)
    with ava.plot.style("column", font="sans-serif"):
        figure, ax = pyplot.subplots()
        ax.set_title("mine")
    assert dict(mpl.rcParams) == before
    assert (figure.get_figwidth(), ax.title.get_fontname()) == (3.33, "DejaVu Sans")
    assert font_types(as_pdf(figure)) == {b"CIDFontType2"}


def test_fonts_are_truetype_without_a_style_and_on_the_users_own_axes():
    own = Figure()
    own.add_subplot().set_title("mine")
    assert font_types(as_pdf(own)) == {b"Type3"}  # matplotlib's default
    PLOTS["lines"](own.axes[0])
    for figure in (own, PLOTS["lines"]().figure):
        assert font_types(as_pdf(figure)) == {b"CIDFontType2"}
    assert pickle.loads(pickle.dumps(own)).axes


@pytest.mark.parametrize("is_first", [True, False])
def test_a_file_of_several_pages_draws_its_text_for_the_font_type_that_it_embeds(is_first):
    own, stream = Figure(), io.BytesIO()
    own.text(0, 0, "xyz")
    figures = [PLOTS["profile"]().figure, own]
    with mpl.rc_context({"pdf.compression": 0}), PdfPages(stream) as pages:
        for figure in figures if is_first else figures[::-1]:
            pages.savefig(figure)
    pdf = stream.getvalue()
    assert font_types(pdf) == {b"CIDFontType2" if is_first else b"Type3"}
    has_two_bytes_a_letter = {
        b"\0" in shown for shown in re.findall(rb"\[ \((.+?)\) .*?\] TJ", pdf)
    }
    assert has_two_bytes_a_letter == {is_first}


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
@pytest.mark.parametrize("columns", [1, 2])
def test_on_small_axes_the_legend_covers_nothing_and_stays_in_the_figure(layout, columns):
    figure = Figure(figsize=(3.4 * columns, 2.8), layout=layout)
    for ax in figure.subplots(1, columns, squeeze=False)[0]:
        PLOTS["lines"](ax)
    figure.draw_without_rendering()
    boxes = [ax.get_legend().get_window_extent() for ax in figure.axes]
    for ax, box in zip(figure.axes, boxes, strict=True):
        assert box.y1 <= ax.xaxis.get_tightbbox().y0
        assert box.y0 >= 0 and box.x0 >= 0 and box.x1 <= figure.bbox.x1
        assert ax.bbox.height > 0.2 * figure.bbox.height
    assert boxes[0].count_overlaps(boxes[1:]) == 0


@pytest.mark.parametrize("plot", [lambda t: ava.plot.ratio(t, "alpha"), ava.plot.box])
def test_only_a_label_is_set_as_mathematics(plot):
    table = pd.concat([sweep(["mine", r"$\nonsense{$"], instance="from $1 to $2")])
    with ava.plot.style("column", labels={"mine": r"Ours at \$3, $\kappa=1/2$"}):
        figure = plot(table).figure
    figure.draw_without_rendering()
    shown = {text.get_text().replace("\n", " "): text.get_parse_math() for text in texts(figure)}
    assert not shown["from $1 to $2"]
    assert any(text.startswith(r"$\nonsense{$") and not math for text, math in shown.items())
    assert any(text.startswith(r"Ours at \$3, $\kappa=1/2$") and m for text, m in shown.items())


def test_a_label_renames_an_axis():
    with ava.plot.style("page", labels={"alpha": "rate"}):
        assert PLOTS["lines"]().get_xlabel() == "rate"
    assert PLOTS["lines"]().get_xlabel() == "α"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "colum"}, 'Did you mean "column"'),
        ({"name": "page", "font": "No Such Font"}, "not installed"),
        ({"name": "page", "labels": ["a"]}, "must be a mapping"),
        ({"name": "page", "labels": {"a": 1}}, "must be text"),
        ({"name": "page", "labels": {"a": "$5"}}, "without a partner"),
        ({"name": "page", "labels": {"a": r"$\input{x}$"}}, "cannot set"),
    ],
)
def test_a_wrong_style_is_named(arguments, message):
    with pytest.raises(ava.InputError, match=message):
        ava.plot.style(**arguments)
