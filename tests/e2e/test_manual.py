"""The manual's links and the paths that name its pages lead somewhere, and its lists are complete."""
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from conftest import BUILD, ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
SOURCES = ["Makefile.am", "configure.ac", "run", ".ci", "clients", "debian", "docs", "dsp", "mk", "packaging", "profiles",
           "protocol", "scripts", "server", "tests", "web"]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)


def links(page):
    for target in re.findall(r"\]\(([^):]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"^#+ (.+)", prose(page), re.M)}


def is_there(target, anchor):
    return target.exists() and (not anchor or anchor in anchors(target))


def source_files():
    for top in (ROOT / name for name in SOURCES):
        if top.is_file():
            yield top
        for folder, below, names in os.walk(top):
            below[:] = set(below) - {"node_modules", "dist", "build", "__pycache__", ".pytest_cache", "test-results"}
            yield from (Path(folder, name) for name in names if not name.endswith((".md", "package-lock.json")))


def test_every_link_leads_somewhere():
    assert not [(str(page), target.name, anchor) for page in PAGES for target, anchor in links(page)
                if not is_there(target, anchor)]


def test_the_readme_lists_every_page():
    assert not set(PAGES[1:]) - {target for target, _ in links(PAGES[0])}


def test_every_page_that_the_source_names_is_there():
    named = [(path, name, anchor) for path in source_files() for name, anchor in
             re.findall(r"(?:\bdocs|@docdir@|doc/belfry)/([\w/-]+\.(?:md|svg|png|py))(?:#([\w-]+))?", path.read_text("latin-1"))]
    assert {".h", ".ts", ".mk", ".in"} <= {path.suffix for path, _, _ in named}
    assert not [(str(path), name, anchor) for path, name, anchor in named if not is_there(DOCS / name, anchor)]


def test_every_source_path_that_the_manual_names_is_there():
    folders = "|".join(name for name in SOURCES if (ROOT / name).is_dir() and name != "profiles")
    assert not [(page.name, name) for page in PAGES for name in re.findall(rf"`((?:{folders})/[a-z0-9_./-]+)`", prose(page))
                if not (ROOT / name).exists()]


def test_the_package_installs_every_page_and_picture():
    patterns = re.search(r"^manual = .*/docs/,([^)]*)\)+$", (ROOT / "mk/package.mk").read_text(), re.M)[1].split()
    installed = {path for pattern in patterns for path in DOCS.glob(pattern)}
    assert {path for path in DOCS.rglob("*.*") if path.suffix not in (".py", ".pyc")} == installed


def test_the_catalogue_is_fresh():
    made = subprocess.check_output([sys.executable, "-B", ROOT / "scripts/catalogue.py"])
    assert made == (DOCS / "catalogue.md").read_bytes(), "run: make reference"
    assert not [path.name for path in (ROOT / "profiles").rglob("*.json") if f"`{path.stem}`".encode() not in made]


@pytest.mark.parametrize("command", ["belfryd", *(f"belfry {name}" for name in ("send", "status", "top", "fit", "show", "render"))])
def test_every_flag_is_listed(command):
    program, *words = command.split()
    usage = subprocess.check_output([BUILD / program, *words, "--help"], text=True)
    section = re.search(rf"^## [^\n]*\b{command.split()[-1]}\b.*?(?=^## |\Z)", (DOCS / "reference/flags.md").read_text(), re.M | re.S)[0]
    assert not set(re.findall(r"--[a-z-]+", usage)) - set(re.findall(r"--[a-z-]+", section)) - {"--help", "--version"}
