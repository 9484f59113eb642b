"""Curved models, the choice by BIC and the contour map, on simulated data. Validation cases have R's side."""

import dataclasses
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from pylcrcr import lcrcr, plot_coefficients, plot_contour, plot_fitted, plot_map, prefmap
from pylcrcr._cli import main
from pylcrcr._core.hull import are_within, is_among, outline
from pylcrcr._core.surfaces import stationary_point
from rcompat import InputError, StatsWarning, compare, write_rds

# Twelve numbered products whose two components are the attributes sweet and sour, less 5.
U, V = (axis.ravel() for axis in np.meshgrid([-3.0, -1, 1, 3], [-2.0, 0, 2]))
SENSORY = pd.DataFrame({"sweet": 5 + U, "sour": 5 + V}, range(1, 13))
ONE = {"n_segments": 1, "scale": "none"}


def bowl(u, v):
    return -0.3 * ((U - u) ** 2 + (V - v) ** 2)


def scores(*surfaces, each=30, noise=0.5):
    """Products by consumers, with `each` consumers for each surface."""
    rng, n = np.random.default_rng(2), each * len(surfaces)
    own = np.column_stack([U, V]) @ rng.normal(0, 0.1, (2, n)) + rng.normal(5, 1, n)
    values = np.repeat(surfaces, each, axis=0).T + own + rng.normal(0, noise, (12, n))
    return pd.DataFrame(values, SENSORY.index).add_prefix("c")


TWO = scores(bowl(-2, -1), bowl(1.2, 0.5), bowl(1.2, 0.5), each=15)


@pytest.fixture(scope="module")
def chosen():
    return prefmap(SENSORY, TWO, n_segments=range(1, 3), model="auto", scale="none", n_starts=2)


@pytest.fixture(scope="module")
def single():
    return prefmap(SENSORY, scores(bowl(1.2, 0.5)), model="circular", **ONE)


def words(result):
    return " ".join(str(result).split())


def test_bic_finds_the_model_the_segments_and_their_ideal_points(chosen):
    assert (chosen.model, chosen.fit.n_segments, len(chosen.selection)) == ("circular", 2, 8)
    assert chosen.selection.query("chosen")["bic"].item() == chosen.selection["bic"].min() == chosen.fit.bic
    points = chosen.ideal_points
    np.testing.assert_allclose(points[["pc1", "pc2"]], [[-2, -1], [1.2, 0.5]], atol=0.2)
    np.testing.assert_allclose(chosen.ideal_profiles.T, 5 + points[["pc1", "pc2"]])
    assert points[["kind", "extrapolated"]].to_numpy().tolist() == [["ideal", False]] * 2
    assert points.loc[2, "nearest"] == 7
    assert not [note for note in chosen.notes if "egment" in note]


def test_every_fit_in_the_table_is_that_of_lcrcr(chosen):
    data = TWO.melt(ignore_index=False).join(pd.DataFrame({"u": U, "v": V}, SENSORY.index))
    terms = {"vector": "u + v", "elliptic": "u + v + I(u^2) + I(v^2)", "quadratic": "u * v + I(u^2) + I(v^2)"}
    for row in chosen.selection.query("n_segments == 1 and model != 'circular'").itertuples():
        assert row.bic == pytest.approx(
            lcrcr(f"value ~ {terms[row.model]}", data, "variable", 1, nuisance="1").bic
        )


def test_predictions_follow_the_curve_and_coef_is_its_slope_at_the_average(chosen):
    np.testing.assert_allclose(chosen.predicted[2], bowl(1.2, 0.5) - bowl(1.2, 0.5).mean(), atol=0.3)
    pd.testing.assert_frame_equal(chosen.predict(SENSORY[:3]), chosen.predicted[:3], check_names=False)
    around = chosen.predict({"sweet": [5.5, 4.5, 5, 5], "sour": [5, 5, 5.5, 4.5]}).to_numpy()
    np.testing.assert_allclose(around[::2] - around[1::2], chosen.coef)
    assert "Slopes, at the average product" in str(chosen)
    assert "Slope at the average product" in plot_coefficients(chosen).axes[0].get_xlabel()
    drawn = plot_fitted(chosen).axes[0].lines[0].get_xdata()
    np.testing.assert_allclose(drawn[:12], chosen.predicted[1], atol=1e-9)


@pytest.mark.parametrize(
    ("surface", "model", "kind", "extrapolated", "note"),
    [
        (-bowl(1, 0), "circular", "anti-ideal", False, "no ideal point, but an anti-ideal point"),
        (0.3 * U * V, "quadratic", "saddle", False, "no ideal point, but a saddle"),
        (bowl(4, 0), "circular", "ideal", True, "outside the scored products. It is an extrapolation"),
        (-0.3 * U**2, "elliptic", "unclear", None, "may be a ridge"),
        (0.3 * U**2, "elliptic", "unclear", None, "may be a valley"),
        (U, "circular", "unclear", None, "may be a plane"),
    ],
)
def test_a_point_is_named_for_what_it_is(surface, model, kind, extrapolated, note):
    result = prefmap(SENSORY, scores(surface), model=model, **ONE)
    assert result.ideal_points.loc[1, "kind"] == kind
    assert extrapolated in (None, result.ideal_points.loc[1, "extrapolated"])
    assert note in words(result)
    assert result.ideal_profiles[1].notna().all() == (kind == "ideal") == ("1 (extrapolated)" in str(result))


def test_the_errors_of_a_point_are_the_spread_of_points_from_drawn_coefficients():
    rng = np.random.default_rng(0)
    coef = np.array([1, -2, 0.5, -1, -0.6, -2, 0.4, -0.3, 0.2])
    root = rng.normal(0, 1e-4, (9, 9))
    found = stationary_point(coef, root @ root.T, "quadratic", 3)
    b, (a1, a2, a3, a12, a13, a23) = np.split(coef[:, None] + root @ rng.standard_normal((9, 5000)), [3])
    hessians = np.array([[2 * a1, a12, a13], [a12, 2 * a2, a23], [a13, a23, 2 * a3]]).T
    points = -np.linalg.solve(hessians, b.T[..., None])[..., 0]
    np.testing.assert_allclose(found.point, points.mean(axis=0), atol=1e-4)
    np.testing.assert_allclose(found.point_error, points.std(axis=0), rtol=0.04)
    np.testing.assert_allclose(found.curvature_error, np.linalg.eigvalsh(hessians / 2).std(axis=0), rtol=0.04)


def test_the_corner_of_the_products_box_is_outside_their_hull():
    products = np.array([[0.0, 0], [2, 0], [0, 2], [0.5, 0.5]])
    points = np.array([[0.9, 0.9], [0.1, 0.2], [1.1, 1.1]])
    assert [is_among(point, products) for point in points] == [True, True, False]
    assert are_within(points, outline(products)).tolist() == [True, True, False]


def test_three_components_curve_together():
    third = np.array([1.0, -1, -1, 1, -1, 1, 1, -1, 0.5, -0.5, -0.5, 0.5])
    sensory, liking = SENSORY.assign(salt=5 + third), scores(bowl(1, 0) - 0.3 * (third - 0.3) ** 2, noise=0.1)
    result = prefmap(sensory, liking, model="circular", components=3, **ONE)
    np.testing.assert_allclose(result.ideal_profiles[1], [6, 5, 5.3], atol=0.1)
    assert list(prefmap(sensory, liking, model="circular", **ONE).fit.beta.index) == [
        "pc1",
        "pc2",
        "radius^2",
    ]


def test_too_few_products_for_a_model():
    few = [1, 4, 6, 9, 11]
    tables = SENSORY.loc[few], TWO.loc[few]
    with pytest.raises(InputError, match="5 terms, which take 6 scored products; there are 5"):
        prefmap(*tables, model="quadratic")
    result = prefmap(*tables, model="auto", structure="0B", **ONE)
    assert result.selection["model"].tolist() == ["vector", "circular", "elliptic"]
    assert "there are 5. It was not compared" in words(result)
    corners = [1, 4, 9, 12]  # which lie on a circle
    with pytest.raises(InputError, match="hides its curvature"):
        prefmap(SENSORY.loc[corners], TWO.loc[corners], model="circular")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "elliptical"}, "Did you mean 'elliptic'"),
        ({"model": []}, "model is empty"),
        ({"n_segments": []}, "n_segments is empty"),
        ({"n_segments": range(1, 10**12)}, "past the limit"),
        ({"components": "all"}, "or 'auto'"),
    ],
)
def test_bad_choices(options, message):
    with pytest.raises(InputError, match=message):
        prefmap(SENSORY, TWO, **options)


def test_slight_components_warn_if_they_dominate_and_auto_leaves_them_out():
    noise = np.array([1.0, -1, -1, 1] * 3)
    sensory = SENSORY.assign(trace=0.05 * noise)
    liking = scores(0.3 * U + 0.3 * V + 0.3 * noise)  # so BIC alone would keep the third component
    with pytest.warns(StatsWarning, match=r"mostly noise in segment 1.*pc3 \(0.033%\).*components='auto'"):
        default = prefmap(sensory, liking, **ONE)
    assert len(default.fit.beta) == 3
    assert "mostly noise" in default.notes[0]
    auto = prefmap(sensory, liking, components="auto", **ONE)
    assert auto.selection["n_components"].tolist() == [1, 2]
    assert list(auto.fit.beta.index) == ["pc1", "pc2"]
    assert len(prefmap(sensory, scores(3 * U), **ONE).fit.beta) == 3  # and no warning


def test_a_note_says_when_bic_prefers_fewer_segments():
    options = {"model": "circular", "scale": "none", "n_starts": 2}
    asked = prefmap(SENSORY, scores(bowl(1, 0)), n_segments=2, **options)
    assert asked.fit.n_segments == 2
    assert "BIC prefers 1 segment to the 2 asked for" in words(asked)
    assert "n_segments=range(1, 3)" in words(asked)
    assert prefmap(SENSORY, scores(bowl(1, 0)), n_segments=range(1, 3), **options).fit.n_segments == 1


@pytest.mark.parametrize(("gap", "is_noted"), [(1.5, True), (2.5, False)])
def test_a_note_says_when_another_fit_is_about_as_good(chosen, gap, is_noted):
    table = chosen.selection.copy()
    table.loc[1, "bic"] = chosen.fit.bic + gap
    printed = words(dataclasses.replace(chosen, selection=table))
    assert ("hardly tells this fit" in printed and "vector, 2 components, 2 segments" in printed) == is_noted


def test_a_segment_is_never_a_bare_number_and_errors_are_printed(chosen):
    printed = words(chosen)
    assert "less its mean Segment 1 Segment 2 product 1 " in printed
    assert f"sweet {chosen.coef.iloc[0, 0]:.3f} ({chosen.std_error.iloc[0, 0]:.3f})" in printed
    ax = plot_map(chosen).axes[0]
    texts = [text.get_text() for text in ax.texts]
    assert (texts.count("1"), texts.count("Segment 1")) == (1, 1)
    stars = [line.get_xydata()[0] for line in ax.lines if line.get_marker() == "*"]
    np.testing.assert_allclose(stars, chosen.ideal_points[["pc1", "pc2"]])


def test_a_point_far_off_the_map_is_drawn_as_an_arrow():
    ax = plot_map(prefmap(SENSORY, scores(bowl(9, 0)), model="circular", **ONE)).axes[0]
    assert "ideal point off the map" in ax.get_legend().get_texts()[0].get_text()
    assert ax.get_xlim()[1] < 5
    (label,) = [text for text in ax.texts if text.get_text() == "Segment 1"]
    assert label.get_window_extent().x1 < ax.get_window_extent().x1


@pytest.mark.parametrize("heading", ["Unnamed: 0", "", "...1"])
def test_row_numbers_under_a_blank_heading_are_the_products(single, heading):
    def as_read(table):
        return pd.read_csv(io.StringIO(table.to_csv())).rename(columns={"Unnamed: 0": heading})

    liking = scores(bowl(1.2, 0.5)).set_axis(range(1, 31), axis=1)  # the consumers are numbered too
    for shape in (liking.iloc[::-1], liking.T):
        result = prefmap(as_read(SENSORY), as_read(shape), model="circular", **ONE)
        np.testing.assert_allclose(result.predicted, single.predicted, atol=1e-7)
        assert result.predicted.index.tolist() == list(range(1, 13))
        assert sorted(map(int, result.fit.segment.index)) == list(range(1, 31))
    named = as_read(SENSORY.assign(product=SENSORY.index[::-1]))
    result = prefmap(named, liking, **ONE)
    assert (result.means.loc[12].round(9).tolist(), result.left_out) == ([2, 3], [heading])


def test_the_best_region_is_carried_back_to_a_profile(single):
    found = single.contour(level=1.0, resolution=60)
    np.testing.assert_allclose(found.profile["peak"], 5 + found.peak.to_numpy())
    np.testing.assert_allclose(found.profile["peak"], [6.2, 5.5], atol=0.35)
    assert (
        found.peak_share == found.share.loc[found.peak["pc1"], found.peak["pc2"]] == found.share.max().max()
    )
    within = found.region.stack().loc[lambda marks: marks].index.to_frame()
    np.testing.assert_allclose(found.profile[["lowest", "highest"]].T, 5 + within.agg(["min", "max"]))
    assert found.nearest == 7


def test_the_peak_is_among_the_products():
    result = prefmap(SENSORY, scores(U + V), model="circular", **ONE)
    found = result.contour(level=2.2, resolution=40)
    assert (found.peak.round(9) <= [3, 2]).all()
    assert found.share.max().max() > found.peak_share
    assert "Outside the scored products" in found.notes[0]


def test_two_separate_regions_are_not_averaged():
    result = prefmap(SENSORY, scores(bowl(-2.5, 0), bowl(2.5, 0), each=10), model="circular", **ONE)
    found = result.contour(level=1, resolution=40)
    assert abs(found.peak["pc1"]) == pytest.approx(2.5, abs=0.3)  # and not the edge of its plateau
    assert found.profile.loc["sweet", "highest"] - found.profile.loc["sweet", "lowest"] < 3
    assert "A separate region is about as good" in found.notes[0]


def test_the_baseline_of_the_products_is_each_consumers_mean_score(single):
    found, liking = single.contour(baseline="products", resolution=20), scores(bowl(1.2, 0.5))
    u, v = (axis.ravel() for axis in np.meshgrid(*found.share.axes, indexing="ij"))
    coef = np.linalg.lstsq(np.column_stack([U**0, U, V, U**2 + V**2]), liking, rcond=None)[0]
    satisfied = np.column_stack([u**0, u, v, u**2 + v**2]) @ coef > liking.mean().to_numpy()
    np.testing.assert_allclose(found.share.to_numpy().ravel(), satisfied.mean(axis=1))


def test_consumers_without_a_surface_are_left_out_and_counted(single):
    liking = scores(bowl(1.2, 0.5)).assign(flat=5.1, brief=pd.Series([1.0, 4, 2], [1, 6, 12]))
    found = prefmap(SENSORY, liking, model="circular", **ONE).contour(resolution=20)
    pd.testing.assert_frame_equal(found.share, single.contour(resolution=20).share)
    assert "Left out of the shares: 2 consumers" in found.notes[0]


def test_an_incomplete_design_takes_the_fitted_surfaces():
    liking = scores(bowl(1.2, 0.5), each=60)
    liking = liking.where(np.random.default_rng(0).random(liking.shape).argsort(axis=0) < 3)
    result = prefmap(SENSORY, liking, model="circular", structure="0B", **ONE)
    with pytest.raises(InputError, match=r"Only 0 of 60 consumers.*surfaces='fitted'"):
        result.contour()
    found = result.contour(surfaces="fitted", resolution=60)
    np.testing.assert_allclose(
        found.peak, result.ideal_points.loc[1, ["pc1", "pc2"]].astype(float), atol=0.06
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"d2": 1}, "two of the 2 components"),
        ({"level": "high"}, "level must be a number"),
        ({"level": 9}, "Lower level"),
        ({"baseline": "mean"}, "baseline='mean' is not known"),
        ({"resolution": 10**6}, "past the limit"),
    ],
)
def test_bad_contours(single, options, message):
    with pytest.raises(InputError, match=message):
        plot_contour(single, **options)


def test_the_figure_shows_the_shares_and_the_peak(single):
    found, ax = single.contour(2, 1, resolution=20), plot_contour(single, 2, 1, resolution=20).axes[0]
    np.testing.assert_allclose(ax.collections[0].get_array(), 100 * found.share.T)
    lines = {line.get_marker(): line.get_xydata() for line in ax.lines}
    np.testing.assert_allclose(lines["*"], [found.peak])
    np.testing.assert_allclose(lines["s"], np.column_stack([V, U]), atol=1e-12)


def test_a_map_from_an_earlier_release_has_a_contour_and_compares(tmp_path):
    result = prefmap(SENSORY, TWO.iloc[::-1], **ONE)
    old = dataclasses.replace(result, _liking=None)
    pd.testing.assert_frame_equal(old.contour(resolution=20).share, result.contour(resolution=20).share)
    fields = result._as_r()
    fields = {name: fields[name] for name in list(fields)[: list(fields).index("model")]}
    del fields["fit"]["doubt"]
    write_rds(fields, tmp_path / "old.rds")
    assert set(compare(result, tmp_path / "old.rds").verdict) == {"match", "skipped"}


def test_a_curved_map_is_written_for_r(chosen, tmp_path):
    write_rds(chosen, tmp_path / "map.rds")
    verdict = compare(chosen, tmp_path / "map.rds").verdict
    assert set(verdict[["model", "selection$bic", "ideal_points$kind", "ideal_profiles"]]) == {"match"}


def test_the_command(chosen, tmp_path, monkeypatch):
    def run(options):
        arguments = f"prefmap s.csv l.csv --scale none --starts 2 {options}".split()
        return CliRunner().invoke(main, arguments, catch_exceptions=False)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rcompat._cli.output._png", lambda figure: b"")  # test_cli.py draws them
    SENSORY.to_csv("s.csv")
    TWO.to_csv("l.csv")
    done = run("--segments 1-2 --components auto --model vector,circular --level 0.5 --out o")
    written, expected = json.loads(Path("o/result.json").read_text()), chosen.contour(level=0.5)
    assert (written["model"], len(written["selection"]["data"])) == ("circular", 8)
    assert written["contour"]["peak"] == pytest.approx(expected.peak.to_dict())
    assert "Sensory profile of the best region" in done.stdout
    np.testing.assert_allclose(pd.read_csv("o/ideal_points.csv")["pc1"], chosen.ideal_points["pc1"])
    grid = pd.read_csv("o/contour.csv").pivot(index="pc1", columns="pc2", values="share")
    np.testing.assert_allclose(grid, expected.share)
    assert {"contour.png", "best_profile.csv", "selection.csv"} <= {path.name for path in Path("o").iterdir()}
    TWO.where(np.random.default_rng(0).random(TWO.shape).argsort(axis=0) < 2).to_csv("l.csv")
    assert "No contour map. Only 0 of 45" in run("--segments 1 --structure 0B").stdout
    assert "--surfaces 'fitted'" in run("--segments 1 --structure 0B --level 1").stderr
