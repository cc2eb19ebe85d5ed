"""Every relative link in the manual leads to a file, and to a heading if it names one. Its source files exist."""

import re

import pytest

from tests.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them."""
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall(r"(?m)^#+ (.*)", prose(page))
    }


def links(page):
    for link in re.findall(r"\]\(([^)]+)\)", prose(page)):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            yield link, (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_anchors_resolve(page):
    broken = [
        link for link, file, anchor in links(page) if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken


def test_the_source_files_that_pages_name_exist():
    folders = "adapters", "benchmarks", "daemon", "examples", "solvers", "tests"
    sources = [file.as_posix() for folder in folders for file in (ROOT / folder).rglob("*.py")] + ["/setup.py"]
    named = {(page.name, name) for page in PAGES for name in re.findall(r"`([\w/]+\.py)`", prose(page))}
    assert named
    assert not {(page, name) for page, name in named if not any(file.endswith(f"/{name}") for file in sources)}


def test_the_readme_leads_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} <= {file for _, file, _ in links(PAGES[0])}
