"""The manual is true: its examples run, its links lead somewhere, and its generated page is current."""

import ast
import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from manual import api_page
from rcompat._base.tidy import COLUMNS

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("data/**/*.md"))]
PACKAGES = ["pycca", "pycmh", "pylcrcr", "rcompat"]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text_of(page):
    return page.read_text(encoding="utf-8")


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def check(example):
    report = []
    doctest.DocTestRunner(optionflags=FLAGS, verbose=False).run(example, out=report.append, clear_globs=False)
    assert not report, "".join(report)


def run_page(page):
    """Python blocks are executed, and pycon blocks doctested, in order and in one namespace.

    In console blocks our own commands must succeed. A block marked py is not run: it needs a cluster, say.
    """
    text, namespace = text_of(page), {"__name__": "__main__"}
    for block in FENCE.finditer(text):
        line = text.count("\n", 0, block.start(2))
        if block[1] == "python":
            exec(compile("\n" * line + block[2], str(page), "exec"), namespace)
        elif block[1] == "pycon":
            example = doctest.DocTestParser().get_doctest(block[2], namespace, page.name, str(page), line)
            check(example)
            namespace.update(example.globs)
        elif block[1] == "console":
            for package, arguments in re.findall(r"^\$ (pycca|pycmh|pylcrcr) (.*)", block[2], re.MULTILINE):
                words = [str(ROOT / w) if w.startswith("data/") else w for w in shlex.split(arguments)]
                done = CliRunner().invoke(importlib.import_module(f"{package}._cli").main, words)
                assert done.exit_code == 0, done.output


def docstring_examples():
    for file in sorted(file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(text_of(file))):
            if isinstance(node, ast.FunctionDef | ast.ClassDef) and ">>>" in (ast.get_docstring(node) or ""):
                name = f"{page_id(file)} {node.name}"
                yield doctest.DocTestParser().get_doctest(
                    ast.get_docstring(node), {}, name, str(file), node.lineno
                )


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if page.name != "api.md"], ids=page_id)
def test_the_examples_of_a_page_run(page, shared_surfaces):
    run_page(page)


def test_a_wrong_example_is_caught(tmp_path):
    (tmp_path / "page.md").write_text("```python\nx = 1\n```\n\n```pycon\n>>> x\n2\n```\n")
    with pytest.raises(AssertionError, match=r"Got:\s+1"):
        run_page(tmp_path / "page.md")


@pytest.mark.parametrize("example", list(docstring_examples()), ids=lambda example: example.name)
def test_the_examples_of_a_docstring_run(example):
    check(example)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link within the project."""
    prose = re.sub(r"`[^`]*`", "", FENCE.sub("", text_of(page)))
    for target in re.findall(r'(?:\]\(|src=")([^)"\s]+)', prose):
        if not re.match(r"\w+:", target):
            file, _, anchor = target.partition("#")
            yield (page.parent / file).resolve() if file else page.resolve(), anchor


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links_and_images_lead_somewhere(page):
    for file, anchor in links(page):
        assert file.exists(), file
        assert not anchor or anchor in anchors(file)


def test_every_page_and_image_is_linked():
    linked = {file for page in PAGES for file, _ in links(page) if file != page.resolve()}
    assert {file.resolve() for file in ROOT.glob("docs/**/*.*")} - linked == set()


def test_the_api_page_is_current():
    assert text_of(ROOT / "docs/api.md") == api_page.page(), "Run: python -m manual.api_page"


def test_the_equations_stand_where_the_architecture_says():
    table = text_of(ROOT / "docs/architecture.md").split("## The papers' equations")[1].split("\n## ")[0]
    papers = re.split(r"^\| (?:CCA|CMH|LCRCR) \|", table, flags=re.MULTILINE)[1:]
    for package, rows in zip(PACKAGES[:3], papers, strict=True):
        for name in re.findall(r"`(.+?)`", rows):
            assert callable(pkgutil.resolve_name(f"{package}._core.{name}"))


def test_every_column_of_tidy_is_explained_in_its_order():
    table = text_of(ROOT / "docs/results.md").split("| Column | Holds |")[1].split("\n## ")[0]
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", table, flags=re.MULTILINE))
    assert tuple(re.findall(r"`(\w+)`", first_cells)) == COLUMNS
