"""Keeps the manual in step with the package: its list of tests, and a page for every name."""

from typing import ClassVar

from docutils.parsers.rst import directives
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

import nullbands


class AvailableTests(SphinxDirective):
    """`nullbands.available_tests` as a table, for Markdown pages."""

    option_spec: ClassVar = {"multivariate": directives.flag}

    def run(self):
        lines = ["| Name | Detects | Min.&nbsp;n | Source |", "|---|---|--:|---|"]
        tests = nullbands.available_tests(multivariate="multivariate" in self.options)
        for test in tests.to_dict("records"):
            name = f"`{test['name']}`" + (" ±" if test.get("signed") else "")
            lines.append(f"| {name} | {test['detects']} | {test['min_n']} | {test['source']} |")
        return self.parse_text_to_nodes("\n".join(lines))


def warn_of_missing_pages(app, env):
    documented = env.get_domain("py").objects
    for module in (nullbands, nullbands.distributions):
        for name in (f"{module.__name__}.{name}" for name in module.__all__):
            if name not in documented:
                logging.getLogger(__name__).warning("%s is missing from api.md", name)


def setup(app):
    app.add_directive("available-tests", AvailableTests)
    app.connect("env-check-consistency", warn_of_missing_pages)
    return {"parallel_read_safe": True}
