"""Each figure carries the numbers that it should."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from pylcrcr import (
    load_carrots,
    plot_coefficients,
    plot_fitted,
    plot_map,
    plot_posterior,
    plot_segments,
    prefmap,
)
from rcompat import InputError


def bars(figure, size):
    return [[getattr(bar, size)() for bar in c] for c in figure.axes[0].containers if hasattr(c, "patches")]


def test_fitted_shows_centred_scores_against_the_segments_means(mapped, tasting):
    liking = tasting.liking
    points = [line.get_xydata() for line in plot_fitted(mapped).axes[0].lines if len(line.get_xdata()) > 2]
    centred = liking["liking"] - liking.groupby("consumer")["liking"].transform("mean")
    for s, xy in enumerate(points, 1):
        own = liking["consumer"].map(mapped.fit.segment) == s
        np.testing.assert_allclose(xy[:, 0], mapped.predicted[s][liking["product"][own]], atol=1e-10)
        np.testing.assert_allclose(xy[:, 1], centred[own], atol=1e-10)
    assert len(points) == 2


def test_coefficients(mapped, fit):
    np.testing.assert_allclose(bars(plot_coefficients(mapped), "get_width"), mapped.coef.T)
    figure = plot_coefficients(fit)
    np.testing.assert_allclose(bars(figure, "get_width"), fit.beta.T)
    whiskers = np.concatenate([lines.get_segments() for lines in figure.axes[0].collections])[..., 0]
    intervals = fit.estimates().query("parameter == 'beta'")[["lower", "upper"]]
    np.testing.assert_allclose(whiskers, intervals, atol=1e-6)


def test_posterior_counts_each_subject_once(mapped):
    counts, fit = np.array(bars(plot_posterior(mapped), "get_height")), mapped.fit
    assert counts.sum(axis=1).tolist() == fit.segment.value_counts().sort_index().tolist()
    assert counts[:, -1].sum() == (fit.posterior.max(axis=1) >= 0.9).sum()


def test_segments_by_group(mapped):
    shares = pd.crosstab(mapped.fit.segment, mapped.consumers["country"], normalize="columns")
    np.testing.assert_allclose(bars(plot_segments(mapped, "country"), "get_width"), 100 * shares)


def test_subjects_without_a_group_are_shown(carrots_fit):
    ax = plot_segments(carrots_fit, "Income", load_carrots()).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["1", "2", "3", "4", "(missing)"]


def test_map_shows_products_attributes_and_the_segments_directions(mapped):
    ax = plot_map(mapped, 1, 3).axes[0]
    assert {*mapped.scores.index, *mapped.coef.index} <= {text.get_text() for text in ax.texts}
    (products,) = [line for line in ax.lines if line.get_label() == "Product"]
    np.testing.assert_allclose(products.get_xydata(), mapped.scores[["pc1", "pc3"]])
    stretch = (
        np.array([text.xy for text in ax.texts if not text.get_text()]) / mapped.fit.beta.T[["pc1", "pc3"]]
    )
    np.testing.assert_allclose(stretch, abs(stretch.iloc[0, 0]))


def test_labels_are_not_mathematics_and_the_users_axes_are_used(tasting):
    odd = r"$\nonsense{$"
    sensory = tasting.sensory.rename(columns={"acid": odd})
    liking = tasting.liking.rename(columns={"liking": odd}).assign(country=odd)
    result, settings = prefmap(sensory, liking, components=2, n_segments=1), dict(plt.rcParams)
    figure, axes = plt.subplots(5)
    for plot, ax in zip([plot_fitted, plot_coefficients, plot_posterior, plot_map], axes, strict=False):
        assert plot(result, ax=ax) is figure
    assert plot_segments(result, "country", ax=axes[4]) is figure
    figure.draw_without_rendering()
    assert dict(plt.rcParams) == settings


def test_mistakes(mapped, carrots_fit):
    for call, message in [
        (lambda: plot_map(carrots_fit), "must be the result of prefmap"),
        (lambda: plot_map(mapped, 1, 8), "two of the 7 components"),
        (lambda: plot_fitted(3), "must be the result of lcrcr or prefmap"),
        (lambda: plot_segments(carrots_fit, "Age"), "data is needed"),
        (lambda: plot_segments(carrots_fit, "Product", load_carrots()), "varies within subject"),
        (lambda: plot_segments(carrots_fit, "Consumer", load_carrots()), "past the limit"),
        (lambda: plot_segments(mapped, "contry"), "Did you mean 'country'"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
