import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from pycmh import block_test, cmh, load_example, plot_distribution, plot_forest, plot_means, two_by_two
from rcompat import InputError, LimitError

ICECREAM = block_test(load_example("icecream"), scores="value")
FOURFOLD = np.dstack([[[16, 11], [5, 20]], [[12, 16], [7, 19]], [[4, 0], [2, 3]], [[0, 3], [0, 4]]])


def texts(figure):
    figure.draw_without_rendering()
    return [text.get_text() for text in figure.findobj(Text)]


def test_the_distribution_is_table_4_3_of_the_paper():
    bars = plot_distribution(ICECREAM).axes[0].containers
    counts = 10 * np.array([[bar.get_width() for bar in column] for column in bars]).T
    expected = ["0112222", "1512100", "3322000", "5400100", "3230200", "4330000"]
    np.testing.assert_allclose(counts, [list(map(int, row)) for row in expected], atol=1e-12)


def test_a_continuous_response_is_put_in_groups():
    result = block_test(np.random.default_rng(0).normal(size=(80, 3)), scores="value")
    bars = plot_distribution(result).axes[0].containers
    np.testing.assert_allclose([sum(bar.get_width() for bar in column) for column in bars], [3 / 8] * 8)


def test_groups_follow_the_scores_and_not_the_layout_of_a_table():
    table = pd.DataFrame(np.ones((2, 16)), columns=np.random.default_rng(0).permutation(16))
    legend = plot_distribution(cmh(table)).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [f"{k} to {k + 1}" for k in range(0, 16, 2)]


def test_the_means_and_their_intervals():
    ax, means = plot_means(ICECREAM, conf_level=0.9).axes[0], ICECREAM.means(0.9)
    np.testing.assert_allclose(ax.lines[-1].get_xdata(), means.adjusted)
    np.testing.assert_allclose(np.array(ax.collections[0].get_segments())[..., 0], means[["lower", "upper"]])


@pytest.mark.parametrize("measure", ["odds_ratio", "risk_ratio", "risk_difference"])
def test_the_forest_ends_with_the_common_estimate(measure):
    result = two_by_two(FOURFOLD)
    ax = plot_forest(result, measure).axes[0]
    lower, upper = ax.collections[0].get_segments()[-1][:, 0]
    assert (lower, upper) == (result[measure].lower, result[measure].upper)
    assert ax.get_xscale() == ("linear" if measure == "risk_difference" else "log")


def test_the_forest_does_not_adjust_zeros():
    assert {"inf (no interval)", "not estimable"} <= set(texts(plot_forest(two_by_two(FOURFOLD))))


def test_labels_are_not_parsed_as_mathematics():
    odd = [r"$\nonsense{$", "_$5 to $10"]
    index = pd.MultiIndex.from_product([odd] * 3, names=[r"$\a{$", r"$\b{$", r"$\c{$"])
    tally = pd.Series(np.arange(1, 9), index)
    for figure in (plot_distribution(cmh(tally)), plot_means(cmh(tally)), plot_forest(two_by_two(tally))):
        assert any(r"_\$5 to \$10" in text for text in texts(figure))


@pytest.mark.parametrize("plot", [plot_distribution, plot_means, plot_forest])
def test_long_labels_differ_and_stay_in_the_picture(plot):
    long = [f"Investigational product in the high dose group, twice daily, {k} mg" for k in (10, 20)]
    names = [f"How much do you agree with statement {k} that is given above?" for k in "ABC"]
    tally = pd.Series(np.arange(1, 9), pd.MultiIndex.from_product([long] * 3, names=names))
    figure = plot(two_by_two(tally) if plot is plot_forest else cmh(tally))
    figure.draw_without_rendering()
    ax = figure.axes[0]
    assert [" ".join(text.get_text().split())[: len(long[0])] for text in ax.get_yticklabels()[:2]] == long
    for text in filter(Text.get_text, (ax.xaxis.label, ax.yaxis.label, ax.title)):
        assert figure.bbox.count_contains(text.get_window_extent().corners()) == 4


def test_plots_use_the_axes_given_and_leave_the_settings_alone():
    before = dict(plt.rcParams)
    figure, axes = plt.subplots(3)
    assert plot_distribution(ICECREAM, ax=axes[0]) is figure
    assert plot_means(ICECREAM, ax=axes[1]) is figure
    assert plot_forest(two_by_two(FOURFOLD), ax=axes[2]) is figure
    assert plt.get_fignums() == [figure.number]
    assert dict(plt.rcParams) == before


def test_what_cannot_be_drawn():
    with pytest.raises(InputError, match="must be the result of two_by_two"):
        plot_forest(ICECREAM)
    with pytest.raises(InputError, match="needs column scores"):
        plot_means(cmh(np.eye(3) + 1, cscores=None))
    with pytest.raises(LimitError, match="limit of 200"):
        plot_forest(two_by_two(np.ones((2, 2, 201))))
    assert not plt.get_fignums()
