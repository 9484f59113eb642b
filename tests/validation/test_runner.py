"""The runner catches what it is there to catch. R is not needed."""

import dataclasses
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

import validation.__main__ as command
from manual.pages import DOCS
from pylcrcr._core.search.newton import newton
from validation import recorded
from validation.case import AtLeast
from validation.discovery import collect
from validation.recorded import BadRecording, recorded_answer
from validation.runner import find_cases, run

(CASE,) = (case for case in find_cases()[0] if case.name == "pycca/cc_savings")


class RWithoutPackages:
    def has(self, package):
        return False


class OldR:
    """R 4.2 with CCA 1.2. Its live answer is the recorded one."""

    def has(self, package):
        return True

    def is_older(self, name, version):
        return {"R": "4.2", "CCA": "1.2"}[name] < version

    def answer(self, case, record):
        return recorded_answer(case)


def changed(**fields):
    return dataclasses.replace(CASE, **fields)


def slightly_wrong(**inputs):
    fit = CASE.python(**inputs)
    return dataclasses.replace(fit, cor=fit.cor * (1 + 1e-7))


def flipped(**inputs):
    fit = CASE.python(**inputs)
    scores = type(fit.scores)(*(-fit.scores[key] for key in fit.scores))
    return dataclasses.replace(fit, xcoef=-fit.xcoef, ycoef=-fit.ycoef, scores=scores)


def with_x(edit):
    return changed(data=lambda: CASE.data() | {"X": edit(CASE.data()["X"])})


@pytest.fixture
def validate(monkeypatch, tmp_path):
    def invoke(cases, *arguments, session=RWithoutPackages):
        (tmp_path / "validation.md").write_text("<!-- generated: start -->old<!-- generated: end -->")
        monkeypatch.setattr(command, "DOCS", tmp_path)
        monkeypatch.setattr(command, "Session", session)
        monkeypatch.setattr(command, "find_cases", lambda: (cases, []))
        return CliRunner().invoke(command.main, arguments), (tmp_path / "validation.md").read_text()

    return invoke


def test_a_run_says_which_recordings_it_fell_back_on(validate):
    done, page = validate([CASE], "--docs")
    assert done.exit_code == 0
    name, package, version, difference, source, verdict = done.output.splitlines()[1].split()
    assert (name, package, version, source, verdict) == (CASE.name, "CCA", "1.2.2", "recorded", "agrees")
    assert float(difference) < 1e-8
    assert "Not installed in R, so checked against recordings: CCA." in done.output
    assert "| pycca | CCA 1.2.2 | recorded | 1 | 9 | 3 |" in page


def test_a_slightly_wrong_result_fails_the_run_and_leaves_the_page_alone(validate):
    done, page = validate([changed(python=slightly_wrong)], "--docs")
    assert done.exit_code == 1
    assert "FAILS\n    cor: at [1] ours is 0.82479" in done.output
    assert "old" in page


def test_signs_must_be_those_of_r():
    assert len(run(changed(python=flipped), RWithoutPackages()).faults) == 8


def test_a_mixture_that_stops_just_short_of_its_maximum_fails(monkeypatch):
    def short_of_it(*arguments, **options):
        climb = newton(*arguments, **options)
        return climb._replace(x=climb.x * (1 + 1e-6))

    (case,) = (case for case in find_cases()[0] if case.name == "pylcrcr/flexmix_growth_0B")
    monkeypatch.setattr("pylcrcr._core.search.polish.newton", short_of_it)
    wrong = {fault.partition(":")[0] for fault in run(case, RWithoutPackages()).faults}
    assert wrong >= {"maximum$coef", "maximum$sigma2", "maximum$pi", "maximum$posterior"}


def test_a_case_receives_only_the_fields_that_it_names_and_they_are_not_compared():
    def python(X, Y, **given):
        assert list(given) == ["cor"]
        return {name: value for name, value in CASE.python(X, Y)._as_r().items() if name != "cor"}

    outcome = run(changed(python=python, given=("cor",)), RWithoutPackages())
    assert outcome.faults == []
    assert "cor" not in outcome.report.index


def test_a_field_of_r_that_is_handed_back_fails():
    echo = changed(python=lambda X, Y, cor: CASE.python(X, Y)._as_r() | {"cor": cor}, given=("cor",))
    assert run(echo, RWithoutPackages()).faults == ["cor: missing from the R result"]


def with_cor_moved(by, one_sided="cor"):
    def python(X, Y):
        fit = CASE.python(X, Y)
        return dataclasses.replace(fit, cor=fit.cor + by)

    return changed(python=python, tolerance={one_sided: AtLeast(1e-6)})


def test_a_one_sided_field_shows_how_far_above_r_it_lies(validate):
    done, page = validate([with_cor_moved(0.25)], "--docs")
    assert "agrees\n    cor: one-sided; ours minus R's is +0.25" in done.output
    assert "|  | 1, ours up to 0.25 above |" in page
    assert "- `pycca/cc_savings`, cor: one-sided" in page


def test_a_one_sided_field_has_no_difference_unless_it_is_too_low():
    assert run(with_cor_moved(0.25), RWithoutPackages()).report.difference.isna()["cor"]
    too_low = run(with_cor_moved(-0.25), RWithoutPackages())
    assert too_low.faults
    assert too_low.difference == pytest.approx(0.25)


def test_no_field_is_one_sided_unseen():
    (fault,) = run(with_cor_moved(0.25, one_sided="*"), RWithoutPackages()).faults
    assert "AtLeast must name one field in full" in fault


def test_fields_that_hold_nothing_are_not_counted(validate):
    (unlabelled,) = (case for case in find_cases()[0] if case.name == "pycca/cc_simulated_tall")
    assert "| recorded | 1 | 9 | 0 |" in validate([unlabelled], "--docs")[1]


def test_an_error_in_one_case_does_not_stop_the_others(validate):
    done, _ = validate([changed(python=lambda X, Y: 1 / 0), CASE])
    assert done.exit_code == 1
    assert "ZeroDivisionError" in done.output
    assert "1 of 2 cases agree" in done.output


def test_a_prefix_that_matches_nothing_fails(validate):
    done, _ = validate([CASE], "pycca", "pyca/")
    assert done.exit_code == 1
    assert "No case starts with pyca/" in done.output


def test_recording_needs_the_real_package():
    assert run(CASE, RWithoutPackages(), record=True).faults == ["Cannot record: R's CCA is not installed."]


def test_a_case_that_needs_a_newer_r_falls_back_on_its_recording_and_says_so(validate):
    cases = [changed(since={"R": "4.4", "CCA": "1.2"}), changed(since={"R": "4.2"})]
    done, _ = validate(cases, session=OldR)
    assert done.exit_code == 0
    assert [line.split()[-2] for line in done.output.splitlines()[1:3]] == ["recorded", "live"]
    assert "Newer than what is installed, so checked against recordings: R 4.4." in done.output
    assert "Not installed" not in done.output


@pytest.mark.parametrize(("moved", "rule_runs"), [((0, 0), False), ((4, 4), True)])
def test_a_rule_for_unstable_cells_runs_again_only_if_its_recorded_cells_will_not_do(moved, rule_runs):
    (case,) = (case for case in find_cases()[0] if case.name == "pycca/estim_regul_mice_default")
    rules = []

    class OtherR(OldR):
        def answer(self, asked, record):
            rules.append(asked.unstable)
            answer = recorded_answer(case)
            answer.value["mat"][moved] += 0.1
            return answer if asked.unstable else dataclasses.replace(answer, unstable=None)

    assert bool(run(case, OtherR()).faults) == rule_runs
    assert any(rules) == rule_runs


def test_an_old_r_cannot_record_and_hides_no_fault():
    case = changed(since={"R": "4.4", "CCA": "1.3"}, python=slightly_wrong)
    assert run(case, OldR(), record=True).faults == ["Cannot record: it needs R 4.4 and CCA 1.3 or later."]
    assert run(case, OldR()).faults[0].startswith("cor: ")


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (changed(name="pycca/new"), "no recording.*--record pycca/new"),
        (changed(r="cc(Y, X)"), "the R call has changed"),
        (changed(package="CCP"), "the R call has changed"),
        (changed(unstable="list(cor = TRUE)"), "the R call has changed"),
        (with_x(lambda X: X * (1 + 1e-8)), "the inputs have changed"),
        (with_x(lambda X: X.iloc[::-1].set_axis(X.index, axis=0)), "the inputs have changed"),
        (with_x(lambda X: X.add_prefix("x")), "the inputs have changed"),
        (with_x(lambda X: X.mask(X.iloc[3, 1] == X)), "the inputs have changed"),
    ],
)
def test_a_recording_of_another_question_is_refused(case, message):
    with pytest.raises(BadRecording, match=message):
        recorded_answer(case)


def test_the_last_bits_of_the_inputs_may_differ_between_machines():
    assert recorded_answer(with_x(lambda X: X * (1 + 1e-15))).version == "1.2.2"


def test_a_recording_without_a_case_is_found():
    assert (
        recorded.orphans([case for case in find_cases()[0] if case != CASE]).count(recorded.path_of(CASE))
        == 1
    )


def test_a_broken_module_and_a_repeated_name_are_faults(tmp_path, monkeypatch):
    (tmp_path / "toy_cases").mkdir()
    (tmp_path / "toy_cases/a.py").write_text("1 / 0")
    (tmp_path / "toy_cases/b.py").write_text("import pathlib; CASES = [pathlib.Path('x'), pathlib.Path('X')]")
    monkeypatch.syspath_prepend(tmp_path)
    items, (broken, repeated) = collect("toy_cases", "CASES")
    assert len(items) == 2
    assert broken.startswith("toy_cases.a cannot be imported: ZeroDivisionError")
    assert repeated == "2 cases are named x"


def test_without_r_a_live_run_fails_with_instructions(tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "R_HOME"} | {
        "PATH": str(tmp_path)
    }
    done = subprocess.run(
        [sys.executable, "-m", "validation"], cwd=DOCS.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "R was not found" in done.stderr
    assert "apt-get install" in done.stderr
    assert "Traceback" not in done.stderr
