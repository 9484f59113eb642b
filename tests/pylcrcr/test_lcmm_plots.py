"""The mirrors of lcmm's plots draw their results' numbers, in the style that R's arguments ask for."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from pylcrcr import hlme, plot, predictY, summaryplot, summarytable
from pylcrcr._methods.weighted_means import weighted_means
from rcompat import InputError, StatsWarning

NEW = pd.DataFrame({"a": [1.0, -1, 0], "b": 0})


@pytest.fixture(scope="module")
def models(make_data):
    data = make_data(40).assign(visit=lambda d: d.groupby("id").cumcount().clip(upper=2))
    options = {"random": "~ 1", "subject": "id", "data": data, "var_time": "visit", "n_starts": 2}
    return hlme("y ~ a + b", **options), hlme("y ~ a + b", "~ a + b", ng=2, **options)


def lines(ax, name):
    return [line for line in ax.lines if line.get_gid() == name]


def test_predictions_with_rs_arguments(models):
    pred = predictY(models[1], NEW, draws=True)
    table = pred.pred.iloc[[1, 2, 0]]
    figure = plot(
        pred, col=["green", 2], lty=1, lwd=4, ylab="$", ylim=[0, 9], legend=["_a", "b"], shades=True
    )
    assert plot(pred, col="gray50", lty=2, legend=None, ylim=[0, 1], add=True) is figure
    (ax,) = figure.axes
    for g, colour in ((1, "#00ff00"), (2, "#df536b")):
        first, added = lines(ax, f"curve {g}")
        np.testing.assert_allclose(first.get_data(), [[-1, 0, 1], table[f"Ypred_class{g}"]])
        limits = table[[f"lower.Ypred_class{g}", f"upper.Ypred_class{g}"]].T
        np.testing.assert_allclose([line.get_ydata() for line in lines(ax, f"limit {g}")], limits)
        assert set(ax.collections[g - 1].get_paths()[0].vertices[:, 1]) == set(limits.to_numpy().ravel())
        styles = [(to_hex(line.get_color()), line.get_lw(), line.get_ls()) for line in (first, added)]
        assert styles == [(colour, 3, "-"), ("#7f7f7f", 0.75, "--")]
    assert (ax.get_ylim(), ax.get_ylabel()) == ((0, 9), r"\$")
    assert [text.get_text() for text in ax.get_legend().texts] == ["_a", "b"]


def test_cosmetic_arguments_leave_the_curves_alone(models):
    pred = predictY(models[1], NEW)
    (usual,) = plot(pred, marg=True).axes
    with pytest.warns(StatsWarning, match="marg=False has no effect"):
        (ax,) = plot(pred, marg=False, cex=2, cex_lab=2, cex_axis=2, pch=21, las=1, font_lab=2, bty="L").axes
    np.testing.assert_array_equal(*([line.get_xydata() for line in each.lines] for each in (usual, ax)))
    texts = [(a.get_legend().texts[0], a.yaxis.label, a.get_xticklabels()[0]) for a in (usual, ax)]
    assert [large.get_fontsize() / small.get_fontsize() for small, large in zip(*texts, strict=True)] == [
        2
    ] * 3
    assert not ax.spines["top"].get_visible()
    assert summaryplot(*models, which="BIC", cex=0.5, las=1).axes[0].lines[0].get_markersize() == 3


@pytest.mark.parametrize("marg", [None, False])
def test_observed_and_predicted_means(models, marg):
    (ax,) = plot(models[1], which="fit", var_time="a", marg=marg, legend=None).axes
    means = weighted_means(models[1], "a", None, marg is None, None, None)
    for g in (1, 2):
        drawn = [line for name in ("predicted", "observed", "limit") for line in lines(ax, f"{name} {g}")]
        np.testing.assert_allclose([line.get_ydata() for line in drawn], np.array(means[1:])[..., g - 1])
    assert ax.get_legend() is None


def test_the_order_of_the_rows_does_not_move_the_means(make_data):
    data = make_data(40)
    fits = [hlme("y ~ a", subject="id", data=rows) for rows in (data, data.sample(frac=1, random_state=0))]
    drawn = [lines(plot(m, which="fit", var_time="a").axes[0], "observed 1")[0].get_xydata() for m in fits]
    np.testing.assert_allclose(*drawn)


def test_the_last_visit_is_drawn_where_lcmm_loses_it(models):
    (line,) = lines(plot(models[0], which="fit", var_time="visit").axes[0], "observed 1")
    np.testing.assert_allclose(line.get_ydata(), models[0].pred.groupby("visit")["obs"].mean())


def test_residuals_and_probabilities(models):
    m, axes = models[1], plot(models[1], cex_main=0.8).axes
    for above, below, kind in zip(axes[:2], axes[2:], ("m", "ss"), strict=True):
        np.testing.assert_allclose(
            lines(above, "points")[0].get_xydata(), m.pred[[f"pred_{kind}", f"resid_{kind}"]]
        )
        residuals = m.pred[f"resid_{kind}"].sort_values()
        scaled = (residuals - residuals.mean()) / residuals.std()
        np.testing.assert_allclose(lines(below, "quantiles")[0].get_ydata(), scaled)
    for g, ax in enumerate(plot(m, which="postprob").axes, 1):
        assert ax.patches[-1].get_height() == pytest.approx(10 * (m.pprob[f"prob{g}"] >= 0.9).mean())


def test_summaryplot(models):
    table = summarytable(*models, which=["BIC", "ICL"], display=False).table
    axes = summaryplot(*models[::-1], which=["BIC", "ICL"], pch=20, col=2, bty="l").axes
    assert [ax.get_title() for ax in axes] == ["BIC", "ICL1", "ICL2"]
    for ax in axes:
        np.testing.assert_allclose(ax.lines[0].get_data(), [[1, 2], table[ax.get_title()]])


def test_mistakes(models):
    one, two = models
    pred = predictY(two, NEW)
    for call, message in [
        (lambda: plot(pred, log="y", las=1), r"does not support 'log'\."),
        (lambda: plot(two, main="title"), "does not support 'main'"),
        (lambda: plot(pred, which="fit"), "no use for 'which'"),
        (lambda: plot(two, var_time="a"), "no use for 'var_time'"),
        (lambda: plot(two, which="fit"), "needs var_time"),
        (lambda: plot(two, which="fit", var_time="c"), "var_time: the fit has no covariate 'c'.*data="),
        (lambda: plot(one, which="postprob"), "at least two classes"),
        (lambda: plot(two.fit), "use plot_trajectories"),
        (lambda: plot(pred, col="steelblue4"), "col must be"),
        (lambda: plot(pred, ylim=3), "ylim must be two numbers"),
        (lambda: plot(pred, legend="one"), "1 names for 2 classes"),
        (lambda: plot(pred, add=True), "needs a plot that is still open"),
        (lambda: plot(predictY(two, NEW, var_time="b")), "'b' repeats"),
        (lambda: summaryplot(one, two, which="%class"), "is not known"),
        (lambda: summaryplot(one, two, mfrow=(1, 3)), "for 4 panel"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
    assert not plt.get_fignums()
