"""Preference mapping. The validation cases compare its scaling and components with R's."""

import numpy as np
import pandas as pd
import pytest

from pylcrcr import lcrcr, prefmap
from rcompat import InputError, StatsWarning

QUICK = {"components": 3, "n_starts": 5}


@pytest.fixture
def wide(tasting):
    return tasting.liking.pivot(index="product", columns="consumer", values="liking")


def assert_same(one, other):
    assert one.fit.loglik == pytest.approx(other.fit.loglik, abs=1e-7)
    np.testing.assert_allclose(one.coef.loc[other.coef.index], other.coef, atol=1e-7)


def test_is_section_4_done_by_hand(tasting, mapped):
    sensory = tasting.sensory.drop(columns="replicate").set_index(["assessor", "product"])
    residuals = sensory - sensory.groupby(level=[0, 1]).transform("mean")
    scaled = (sensory / np.sqrt((residuals**2).sum() / (1080 - 360))).groupby("product").mean()
    scaled -= scaled.mean()
    axes = np.linalg.svd(scaled)[2][:3].T
    data = tasting.liking.join((scaled @ axes).set_axis(list("uvw"), axis=1), on="product")
    fit = lcrcr("liking ~ u + v + w", data, "consumer", nuisance="1")
    assert mapped.fit.loglik == pytest.approx(fit.loglik)
    np.testing.assert_allclose(mapped.coef, axes @ fit.beta.to_numpy(), atol=1e-7)
    np.testing.assert_allclose(mapped.predicted, scaled @ mapped.coef, atol=1e-7)
    covariance = fit.vcov().filter(like="beta[2]").filter(like="beta[2]", axis=0).to_numpy()
    np.testing.assert_allclose(mapped.std_error[2] ** 2, np.diag(axes @ covariance @ axes.T), rtol=1e-5)
    assert mapped.left_out == ["replicate"]
    assert list(mapped.consumers.columns) == ["country"]


def test_predicts_new_profiles(mapped):
    pd.testing.assert_frame_equal(mapped.predict(mapped.means.iloc[:, ::-1]), mapped.predicted)


@pytest.mark.parametrize(
    "shape",
    [
        lambda wide: wide,
        lambda wide: wide.T,
        lambda wide: wide.iloc[::-1].rename_axis(None),
        lambda wide: wide.rename_axis("coffee").reset_index(),
        lambda wide: wide.T.iloc[:, ::-1].reset_index().assign(region="north"),
        lambda wide: wide.T.reset_index(drop=True),
        lambda wide: wide.stack().rename("mark").reset_index().sample(frac=1, random_state=0),
        lambda wide: wide.stack().rename("Rating").to_frame(),
        lambda wide: wide.rename(index=lambda name: f" {name} "),
        lambda wide: wide.T.rename(columns=str.lower),
    ],
)
def test_liking_long_or_wide_in_any_order(tasting, mapped, wide, shape):
    assert_same(prefmap(tasting.sensory, shape(wide), **QUICK), mapped)


def test_numbered_products_are_not_confused_with_scores_or_consumers(tasting, mapped, wide):
    sensory = tasting.sensory.assign(product=tasting.sensory["product"].str[1].astype(int))
    numbered = wide.set_axis(range(1, 9))
    for liking in (numbered, numbered.T, numbered.T.rename(columns=str), numbered.rename_axis("Product")):
        assert_same(prefmap(sensory, liking, **QUICK), mapped)
    with pytest.raises(InputError, match="both its rows and its columns"):
        prefmap(sensory, numbered.iloc[:, :8])


def test_unusual_headings_are_asked_for(tasting, mapped):
    sensory = tasting.sensory.rename(columns={"assessor": "dommer", "product": "kaffe", "replicate": "gang"})
    liking = tasting.liking.rename(columns={"consumer": "nr", "product": "kaffe", "liking": "smag"})
    liking["pris"] = np.arange(len(liking))
    given = {}
    for argument, name in {"assessor": "dommer", "consumer": "nr", "score": "smag"}.items():
        with pytest.raises(InputError, match=f"Name it with {argument}="):
            prefmap(sensory, liking, **given)
        given[argument] = name
    result = prefmap(sensory, liking, **given, **QUICK)
    assert_same(result, mapped)
    assert "Not analysed as attributes: 'gang'" in str(result)


def test_row_numbers_and_totals_are_never_analysed(tasting, mapped, wide):
    sensory = tasting.sensory.reset_index(names="Unnamed: 0").assign(No=range(1080))
    with pytest.warns(StatsWarning, match="left out: 'ID', 'Mean', 'brand'"):
        result = prefmap(sensory, wide.assign(ID=range(8), Mean=wide.mean(axis=1), brand="own"), **QUICK)
    assert_same(result, mapped)
    assert result.left_out == ["Unnamed: 0", "replicate", "No"]
    assert_same(prefmap(sensory, wide.add_prefix("ID "), **QUICK), mapped)


def test_product_codes_as_row_labels(mapped, wide):
    means, liking = (table.set_axis(range(401, 409)) for table in (mapped.means / mapped.scale, wide))
    assert_same(prefmap(means, liking, scale="none", **QUICK), mapped)


def test_the_attributes_units_do_not_matter(tasting, mapped):
    sensory = tasting.sensory.assign(acid=tasting.sensory["acid"] * 1e6 + 1e8).sample(frac=1, random_state=0)
    assert_same(prefmap(sensory, tasting.liking, **QUICK), mapped)


def test_product_means(tasting, mapped):
    assert_same(prefmap(mapped.means / mapped.scale, tasting.liking, scale="none", **QUICK), mapped)
    result = prefmap(mapped.means.rename_axis(None), tasting.liking, **QUICK)
    np.testing.assert_allclose(result.scale, mapped.means.std())
    assert "standard deviation of its product means" in str(result)


def test_one_repeated_row_is_no_replicate(tasting):
    once = tasting.sensory.query("replicate == 1")
    result = prefmap(pd.concat([once, once.head(1)]), tasting.liking, **QUICK)
    assert result.scaling.endswith("product, without interaction")


def test_plain_replicates(tasting):
    sensory = tasting.sensory.drop(columns=["assessor", "replicate"])
    result = prefmap(sensory, tasting.liking, assessor=False, **QUICK)
    np.testing.assert_allclose(result.scale**2, sensory.groupby("product").var().mean())


def test_missing_scores_are_counted(tasting, wide):
    sensory, wide = tasting.sensory.astype({"acid": float}), wide.astype(float)
    sensory.loc[:4, "acid"], wide.iloc[0, :7], wide[369] = np.nan, np.nan, np.nan
    result = prefmap(sensory, wide, **QUICK)
    assert (result.n_missing, result.fit.n_dropped_rows, result.fit.n_dropped_subjects) == (5, 15, 1)


def test_a_product_without_scores_is_predicted(tasting, wide):
    with pytest.warns(StatsWarning, match="No consumer scored 'P8'"):
        result = prefmap(tasting.sensory, wide.iloc[:7], n_starts=3)
    assert result.unscored == ["P8"]
    assert (len(result.fit.beta), len(result.predicted)) == (5, 8)


def test_components_and_membership(tasting):
    result = prefmap(tasting.sensory, tasting.liking, components=[1, 3], membership=["country"], n_starts=3)
    assert list(result.fit.beta.index) == ["pc1", "pc3"]
    assert len(result.fit.membership) == 5


def test_all_seven_components_as_in_the_paper_are_flagged(tasting):
    with pytest.warns(StatsWarning, match="cannot be told apart"):
        result = prefmap(tasting.sensory, tasting.liking, components=7, n_starts=3)
    assert result.fit.converged
    assert result.std_error.notna().all().all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda s, w: (s, w.rename(index={"P3": "P 3"})), "'P 3', which sensory lacks. Did you mean 'p3'"),
        (lambda s, w: (s, w.T.rename(columns={"P3": "P33"})), "'P33', which is no sensory product"),
        (lambda s, w: (s, w.reset_index(drop=True).add_prefix("c")), "names none of the sensory products"),
        (lambda s, w: (s, w.iloc[:2]), "three or more"),
        (lambda s, w: (s, pd.concat([w.T, w.T.head(1)])), "several rows for consumer 1"),
        (
            lambda s, w: (s.assign(acid=s["acid"].astype(object).mask(s.index == 5, "x")), w),
            "has 'x' in row 5",
        ),
        (lambda s, w: (s.assign(acid=(s["acid"] * 1.0).mask(s.index == 5, np.inf)), w), "infinite in row 5"),
        (lambda s, w: (s.assign(acid=s["acid"].mask(s["product"] == "P2")), w), "no score for 'P2'"),
        (lambda s, w: (s.assign(pH=s["product"].str[1].astype(float)), w), "'pH' has no error variance"),
        (lambda s, w: (s.assign(product=s["product"].mask(s.index == 5)), w), "missing in row 5"),
        (lambda s, w: (s.assign(product=s["product"].mask(s.index == 5, "P2 ")), w), "look alike"),
        (lambda s, w: (s.assign(assessor=s.index), w), "share too few assessors"),
        (lambda s, w: (s.assign(product=np.nan), w), "product is missing in row 0"),
        (lambda s, w: (s.assign(assessor=None), w), "'assessor' is missing in row 0"),
        (lambda s, w: (s, w.stack().rename("y").reset_index().assign(consumer=np.nan)), "no complete row"),
        (lambda s, w: (s.iloc[:, :3], w), "no attribute"),
    ],
)
def test_bad_tables(tasting, wide, change, message):
    with pytest.raises(InputError, match=message):
        prefmap(*change(tasting.sensory, wide))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"components": 8}, "there are 7"),
        ({"components": 10**12}, "there are 7"),
        ({"components": range(1, 10**12)}, "past the limit"),
        ({"attributes": ["biter"]}, "Did you mean 'bitter'"),
        ({"attributes": ["assessor"]}, "holds the products or the assessors"),
        ({"scale": "unit"}, "scale='unit' is not known"),
        ({"membership": ["contry"]}, "Did you mean 'country'"),
    ],
)
def test_bad_arguments(tasting, options, message):
    with pytest.raises(InputError, match=message):
        prefmap(tasting.sensory, tasting.liking, **options)


def test_a_membership_column_that_varies_within_a_consumer(tasting):
    with pytest.raises(InputError, match="'order' varies within"):
        prefmap(tasting.sensory, tasting.liking.assign(order=tasting.liking.index % 8), membership="order")


@pytest.mark.parametrize(
    "heading", ["Session", "Rep", "Rank", "Order", "Position", "Block", "block_no", "Day"]
)
def test_how_a_sample_was_served_is_neither_attribute_nor_score(tasting, mapped, heading):
    sensory = tasting.sensory.rename(columns={"replicate": heading})
    liking = tasting.liking.rename(columns={"liking": "smag"})
    liking[heading] = np.arange(len(liking)) % 3
    result = prefmap(sensory, liking, **QUICK)
    assert list(result.coef.index) == list(mapped.coef.index)
    assert_same(result, mapped)
