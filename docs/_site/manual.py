"""The manual's Sphinx extension: equations, the commands' help, and the form of docstrings."""

import re
import textwrap

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective
from sphinx.writers.html5 import HTML5Translator
from typer.testing import CliRunner

from vlcnoma.cli.main import app as commands

_FUNCTION = re.compile(r"<m[io]>(sin|cos|ln|arccos)</m[io]>")
# One letter with a subscript, such as a_k or a_{k+1}; or an exponent in brackets.
_SCRIPT = re.compile(r"(?:(?<=\b[^\W\d_])|(?<=\u0304))_(?:\{(.+?)\}|(1/2|[^\W_]+))|\^\((.+?)\)")


def write_equation(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write MathML, which a browser typesets with no script and no network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    equation = convert(node.astext(), display=display)
    equation = _FUNCTION.sub(r'<mo lspace="0.17em" rspace="0.17em">\1</mo>', equation)
    writer.body.append(f'<span class="equation-{display}">{equation}</span>')
    raise nodes.SkipNode


def set_scripts(app: Sphinx, page: nodes.document) -> None:
    """Symbols in running text are typed plainly, so that the Markdown stays readable."""
    for text in list(page.findall(nodes.Text)):
        if not isinstance(text.parent, nodes.paragraph):
            continue
        parts: list[nodes.Node] = []
        end = 0
        for found in _SCRIPT.finditer(text):
            kind = nodes.superscript if found[3] else nodes.subscript
            parts += [nodes.Text(text[end : found.start()]), kind(text=found[found.lastindex])]
            end = found.end()
        if parts:
            text.parent.replace(text, [*parts, nodes.Text(text[end:])])


class CommandHelp(SphinxDirective):
    """Show what `vlcnoma COMMAND --help` prints."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        printed = CliRunner().invoke(commands, [*self.arguments, "--help"], prog_name="vlcnoma")
        if printed.exit_code:
            raise self.error(printed.output)
        return [nodes.literal_block(printed.output, printed.output, language="text")]


def _numpy_style(paragraph: str) -> str:
    """Our docstrings are written for `help()`. Turn one paragraph into what Napoleon reads."""
    if ">>>" in paragraph:
        return paragraph
    if re.match(r" |.*\S   ", paragraph):  # An equation, or a table that is aligned by spaces.
        return f"::\n\n{textwrap.indent(paragraph, '  ')}"
    paragraph = paragraph.replace("|", r"\|")
    if paragraph.startswith("Parameters\n---"):  # "name : meaning" has no type.
        return re.sub(r"^(\S.*?) : ", r"\1\n    ", paragraph, flags=re.MULTILINE)
    # Two empty lines end the section before it.
    returns = re.fullmatch(r"Returns\n-+\n((?:\S.*\n?)+)", paragraph)
    return "\n:returns: " + " ".join(returns[1].split()) if returns else paragraph


def convert_docstring(*arguments: object) -> None:
    lines = arguments[-1]
    assert isinstance(lines, list)
    paragraphs = "\n".join(lines).strip().split("\n\n")
    lines[:] = [*"\n\n".join(map(_numpy_style, paragraphs)).splitlines(), ""]


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (write_equation, None), (write_equation, None))
    app.connect("doctree-read", set_scripts)
    app.add_directive("command-help", CommandHelp)
    app.connect("autodoc-process-docstring", convert_docstring, priority=100)
    return {"parallel_read_safe": True}
