"""Gives each table cell its column's heading, which site.css shows on a narrow screen."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator


class Translator(HTML5Translator):
    def starttag(self, node: nodes.Element, tagname: str, *args: Any, **attributes: Any) -> str:
        if tagname == "td":
            row = node.parent
            head = row.parent.parent.next_node(nodes.row)
            attributes["data-column"] = head[row.index(node)].astext()
        return super().starttag(node, tagname, *args, **attributes)


def setup(app: Sphinx) -> None:
    app.set_translator("html", Translator)
