"""The manual's examples run, its links lead somewhere, and its lists are complete."""

import doctest
import itertools
import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib

import pytest

import routebound
from routebound import toolkit
from routebound.cli.app import run
from routebound.problems.kinds import KINDS, problem_class
from routebound.solver.catalogue import METHODS
from routebound.solver.config import Config
from routebound.solver.settings import Settings
from tests import methods_page
from tests.on_roads import OSRM
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *languages):
    fenced = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    return [(language, code) for language, code in fenced if language in languages]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python", "console")], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    if "init --roads" in page.read_text(encoding="utf-8") and not OSRM:
        pytest.skip("osrm-bindings needs Python 3.12 or later")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "configs", "configs")
    if "$ routebound init" not in page.read_text(encoding="utf-8"):
        assert run(["init"]) == 0
    names = {}
    for language, code in blocks(page, "python", "console"):
        if language == "console":
            for command in re.findall(r"^\$ routebound (.*)", code, re.M):
                assert run(shlex.split(command)) == 0, command
        elif code.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        else:
            exec(compile(code, page.name, "exec"), names)


@each_page
def test_configs_have_real_keys_and_links_have_targets(page):
    for _, code in blocks(page, "toml"):
        tables = tomllib.loads(code)
        Settings(**tables.get("solver", {}))
        if "problem" in tables:
            Config(tables).kind()
    for target, anchor in re.findall(
        r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
    ):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs


def test_every_key_name_and_page_is_in_the_manual():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    keys = {key for kind in KINDS for key in problem_class(kind).model_fields}
    for name in [*keys, *Settings.model_fields, *routebound.__all__]:
        assert re.search(rf"[`.]{name}\b", text), name
    for page in PAGES[1:]:
        assert f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8")


def test_it_builds_as_a_site_with_every_page(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert not built.returncode, built.stderr
    assert len(list(tmp_path.rglob("index.html"))) == len(PAGES) - 1


def test_the_table_of_methods_is_in_step_with_the_command(capsys):
    written = methods_page.PAGE.read_text(encoding="utf-8")
    assert written == methods_page.page(), "run: python -m tests.methods_page"
    assert run(["methods", "--json"]) == 0
    listed = sorted(method["name"] for method in json.loads(capsys.readouterr().out))
    assert listed == sorted(re.findall(r"^\| [^|]* \| `(\w+)` \|", written, re.M))


def test_the_table_of_theorems_names_methods_that_go_together():
    written = (ROOT / "docs" / "theorems.md").read_text(encoding="utf-8")
    rows = [line.split("|")[3:7] for line in written.splitlines() if line.startswith("| ")][1:]
    methods = {(kind, own.role, own.name): own for own in METHODS for kind in own.kinds}
    named = set()
    for row in rows:
        kinds, formulations, roundings, oracles = (re.findall(r"`(\w+)`", cell) for cell in row)
        assert bool(kinds) == bool(formulations), row
        for kind, formulation in itertools.product(kinds, formulations):
            takes_oracle = methods[kind, "formulation", formulation].takes_oracle
            for name in roundings:
                named.add(rounding := methods[kind, "rounding", name])
                assert formulation in rounding.formulations, row
                takes_oracle |= rounding.takes_oracle
            assert all(takes_oracle and methods[kind, "oracle", name] for name in oracles), row
    assert {own for own in METHODS if own.role == "rounding" and own.guarantee} <= named
    assert set(re.findall(r"`toolkit\.(\w+)`", written)) <= set(toolkit.__all__)
