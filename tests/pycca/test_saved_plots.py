"""The plots of results that R saved. The recordings of the validation cases are files that R wrote."""

import importlib.util
import shutil
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pycca
from rcompat import InputError, write_rds
from validation.cases import cca_data
from validation.recorded import FOLDER

FIT, SURFACE, MATCOR, MIXOMICS = (
    FOLDER / f"pycca/{name}.rds"
    for name in ("cc_savings", "estim_regul_savings", "matcor_cars", "mixomics_saved_objects")
)


def contents(figure):
    """The numbers that a figure draws, and its words."""
    numbers, words = [], []
    for ax in figure.axes:
        colours = [drawn.get_array() for drawn in (*ax.images, *ax.collections)]
        numbers += [values for values in colours if values is not None]
        numbers += [drawn.get_offsets() for drawn in ax.collections]
        numbers += [line.get_xydata() for line in ax.lines if line.get_alpha() is None]  # none to a label
        numbers += [patch.get_patch_transform().transform(patch.get_path().vertices) for patch in ax.patches]
        words += [text.get_text() for text in (*ax.texts, *ax.get_yticklabels(), ax.title)]
    return np.concatenate([np.ravel(part) for part in numbers]), sorted(words)


def assert_same(first, second):
    (numbers, words), (other_numbers, other_words) = contents(first), contents(second)
    assert_allclose(numbers, other_numbers, atol=1e-8)
    assert words == other_words


@pytest.mark.parametrize(
    "draw",
    [
        lambda res: pycca.plt_cc(res, ind_names=False, var_label=True, groups=np.arange(50) % 2),
        pycca.plt_scree,
        pycca.plt_variates,
        pycca.cim,
        pycca.network,
    ],
)
def test_r_s_fit_is_drawn_as_ours(draw):
    assert_same(draw(FIT), draw(pycca.cc(**cca_data.savings())))


def test_r_s_surface_and_matrices_are_drawn_as_ours():
    assert_same(pycca.img_matcor(str(MATCOR)), pycca.img_matcor(pycca.matcor(**cca_data.cars())))
    figure = pycca.img_estim_regul(SURFACE)
    ours = pycca.estim_regul(**cca_data.savings(), grid1=[0, 1, 10], grid2=[0, 5, 50, 500], plt=False)
    assert_same(figure, pycca.img_estim_regul(ours))


def test_mixomics_s_objects_are_found_in_one_file():
    ours = pycca.rcc(**cca_data.with_gaps(cca_data.mice(12, 6), 5)(), lambda1=0.01, lambda2=0.1)
    assert_same(pycca.plt_cc(MIXOMICS, ind_names=False), pycca.plt_cc(ours, ind_names=False))
    assert pycca.img_estim_regul(MIXOMICS).axes[0].collections[0].get_array().shape == (2, 3)


def test_a_dict_of_fields_may_hold_bare_arrays(sets):
    res = pycca.cc(*sets)
    assert_same(pycca.plt_indiv(res.to_dict(), 1, 2), pycca.plt_indiv(res, 1, 2))
    scores = {key.replace(".", "_"): res.scores[key].to_numpy().tolist() for key in res.scores}
    bare = {"cor": list(res.cor), "scores": scores, "names": {"Xnames": list("abcde")}}
    mat = pycca.cim_matrix(bare, cluster="none")
    assert_allclose(mat, res.similarity())
    assert (list(mat.index), list(mat.columns)) == (list("abcde"), [1, 2, 3])
    named = pycca.plt_indiv(bare, 1, 2, groups=sets[0].x0 > 0, ellipse=False).axes[0].texts
    assert sorted(int(text.get_text()) for text in named) == list(range(1, 41))


LIVE = """
import sys, pycca
from rpy2 import robjects
from rpy2.robjects import pandas2ri

code = f"readRDS('{sys.argv[1]}')$answer"
live = robjects.r(code)
with (robjects.default_converter + pandas2ri.converter).context():
    converted = robjects.r(code)
saved = pycca.cim_matrix(sys.argv[1])
print(*(pycca.cim_matrix(res).equals(saved) for res in (live, dict(live.items()), converted)))
"""


@pytest.mark.skipif(not (shutil.which("R") and importlib.util.find_spec("rpy2")), reason="needs R and rpy2")
def test_a_live_object_is_drawn_as_the_saved_one():
    done = subprocess.run([sys.executable, "-c", LIVE, FIT], capture_output=True, text=True, check=False)
    assert done.stdout.split() == ["True"] * 3, done.stderr


def test_what_is_of_another_kind_is_refused(sets, tmp_path):
    res, file = pycca.cc(*sets), tmp_path / "saved.rds"
    write_rds(pycca.matcor(*sets), file)
    with pytest.raises(InputError, match="no result of cc or rcc: its fields are 'Xcor', 'Ycor', 'XYcor'"):
        pycca.cim(file)
    with pytest.raises(InputError, match=r"holds no result of estim\.regul"):
        pycca.img_estim_regul(FIT)
    write_rds({"old": res, "new": res}, file)
    with pytest.raises(InputError, match="several results of cc or rcc: 'old', 'new'"):
        pycca.plt_scree(file)
    file.write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match="not an R file"):
        pycca.img_matcor(file)
    with pytest.raises(InputError, match=r"absent\.rds"):
        pycca.plt_cc(tmp_path / "absent.rds")
    with pytest.raises(InputError, match="correl is not a result of matcor"):
        pycca.img_matcor(res.to_dict())
    with pytest.raises(InputError, match="or R's saved cc or rcc; got DataFrame"):
        pycca.network(sets[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"yscores": None}, r"has no field scores\$yscores"),
        ({"yscores": np.ones((39, 3))}, "of 39 x 3, where its other fields call for 40 x 3"),
        ({"corr.X.yscores": "text"}, "something other than numbers"),
    ],
)
def test_a_result_that_was_changed_is_refused(sets, change, message):
    fields = pycca.cc(*sets).to_dict()
    fields["scores"] |= change
    with pytest.raises(InputError, match=message):
        pycca.plt_cc(fields)
