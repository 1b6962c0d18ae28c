import re
from pathlib import Path

import pytest

from docs.generate import DOCS, REFERENCES, current

PAGES = [DOCS.parent / "README.md", DOCS.parent / "CHANGELOG.md", *sorted(DOCS.glob("*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", REFERENCES)
def test_a_generated_reference_is_current(page):
    assert (DOCS / page).read_text() == current(page), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_within_the_project_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^:)#\s]*)(?:#([^)]+))?\)", page.read_text()):
        target = Path(page.parent, file or page.name)
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_leads_to_every_page():
    readme = (DOCS.parent / "README.md").read_text()
    assert [page.name for page in DOCS.glob("*.md") if f"(docs/{page.name})" not in readme] == []


def test_every_message_that_troubleshooting_quotes_is_in_the_code():
    source = "".join(path.read_text() for path in DOCS.parent.glob("*/gmfa_*/**/*.py"))
    # A long message is written as several strings, one on each line.
    source = re.sub(r'"\n +f?"', "", source)
    quoted = re.findall(r"(?m)^\| `(.+?)` \|", (DOCS / "troubleshooting.md").read_text())
    assert len(quoted) > 15 and [words for words in quoted if words not in source] == []
