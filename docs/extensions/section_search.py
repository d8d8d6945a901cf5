"""Makes Sphinx's search lead to a section or a table row, and not to the top of a page.

Sphinx's own script does the searching. This changes only its index, where each section and each
row becomes a page of its own. The results then come in this order:

1. The rows that define the name, and the sections whose whole heading it is.
2. The sections that have it in their heading.
3. The sections and rows that mention it.
"""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder
from sphinx.config import Config

# A table defines names if its first column has one of these headings. The names are in each of its
# columns that has one. docs/contributing.md tells authors so.
DEFINING_COLUMNS = {
    *("Key", "Setting", "Argument", "Attribute", "On the class"),
    *("Id", "Check"),
    *("Member", "Members", "Header", "Logger"),
    *("Status", "Class", "Code"),
    *("Package", "Product", "Server", "Generator"),
}


@dataclass(frozen=True)
class Result:
    anchor: str
    label: str
    defined_names: list[str]
    heading: str
    text: str


def names_in(cell: nodes.entry) -> list[str]:
    """Return each piece of code in a cell, and each item of a list such as "400 or 422"."""
    items = re.split(r",|\bor\b|\band\b", re.sub(r"\(.*?\)", "", cell.astext()))
    code = [each.astext() for each in cell.findall(nodes.literal)]
    return [name for each in (*items, *code) if (name := each.strip(" *"))]


def add_anchor(page: nodes.document, row: nodes.row) -> str:
    words = re.findall(r"\w+", row[0].astext())[:5]
    anchor = first_choice = nodes.make_id("-".join(["row", *words]))
    number = 1
    while anchor in page.ids:
        number += 1
        anchor = f"{first_choice}-{number}"
    page.ids[anchor] = row
    row["ids"].append(anchor)
    return anchor


def row_results(page: nodes.document, table: nodes.table) -> Iterator[Result]:
    head, *rows = table.findall(nodes.row)
    headings = [cell.astext().partition(" (")[0] for cell in head]
    columns = [index for index, heading in enumerate(headings) if heading in DEFINING_COLUMNS]
    for row in rows:
        names = [name for index in columns for name in names_in(row[index])] if 0 in columns else []
        text = " · ".join(filter(None, (cell.astext() for cell in row)))
        label = textwrap.shorten(text, 120, placeholder=" …")
        if re.match(r"[EW]\d{3}\b", text):
            # `manage.py check` prints an id with this prefix, and readers paste all of it.
            text += " django_problems"
        yield Result(add_anchor(page, row), label, names, " ".join(names), text)


def section_result(section: nodes.section) -> Result:
    """Return a section without its subsections and tables, which are results of their own."""
    title, *children = section.children
    texts = [
        child.astext()
        for child in children
        if not isinstance(child, nodes.section | nodes.comment) and not child.next_node(nodes.row)
    ]
    heading = title.astext()
    # The search would take the words of a name such as django-guid one by one.
    names = [heading, *re.findall(r"\w+(?:-\w+)+", heading)]
    return Result(section["ids"][0], heading, names, heading, " ".join(texts))


def results_in(page: nodes.document) -> Iterator[Result]:
    yield from map(section_result, page.findall(nodes.section))
    for table in page.findall(nodes.table):
        yield from row_results(page, table)


def as_page(result: Result) -> nodes.section:
    # The search skips numbers in the text, so a status needs an index entry. It lists the entries
    # that are not "main" last.
    numbers = re.findall(r"\b\d{3,}\b", f"{result.heading} {result.text}")
    entries = [("single", name, "", "main", None) for name in result.defined_names]
    entries += [("single", number, "", "", None) for number in numbers]
    return nodes.section(
        "",
        nodes.title(text=result.heading),
        addnodes.index(entries=entries),
        nodes.Text(result.text),
    )


class Builder(StandaloneHTMLBuilder):
    def index_page(self, pagename: str, doctree: nodes.document, title: str) -> None:
        for result in results_in(doctree):
            url = f"{self.get_target_uri(pagename)}#{result.anchor}"
            label = title if result.label == title else f"{title} > {result.label}"
            self.indexer.feed(url, pagename, label, as_page(result))

    def dump_search_index(self) -> None:
        """Write the whole index. Sphinx would first drop each entry that is not a real page."""
        # With "alltitles", a section would be listed twice.
        index = {**self.indexer.freeze(), "alltitles": {}}
        with (self.outdir / self.searchindex_filename).open("w", encoding="utf-8") as file:
            self.indexer_format.dump(index, file)


def configure(app: Sphinx, config: Config) -> None:
    # The index has whole URLs, so the script must not append ".html" to them.
    config.html_context["link_suffix"] = ""
    # An excerpt would come from the top of the page, and not from the section.
    config.html_show_search_summary = False


def setup(app: Sphinx) -> None:
    app.add_builder(Builder, override=True)
    app.connect("config-inited", configure)
