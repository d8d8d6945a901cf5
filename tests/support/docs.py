"""The manual's code blocks, so that tests run what readers copy."""

import re

from tests.support.processes import ROOT


def blocks(page, heading, language="python"):
    """The code blocks between a heading and the next."""
    text = (ROOT / page).read_text()
    section = re.split(rf"^#+ {re.escape(heading)}\n", text, flags=re.M)[1]
    section = re.split(r"^##+ ", section, flags=re.M)[0]
    return re.findall(rf"^```{language}\n(.*?)^```", section, flags=re.M | re.S)


def run(page, heading, index=0, **names):
    names = {"__name__": "docs", **names}
    exec(blocks(page, heading)[index], names)
    return names
