"""Sphinx's settings for `make docs`.

The source folder is the whole checkout. So a relative link means the same in the repository and
on the site, and the tutorial is a page without being copied.
"""

import sys
from pathlib import Path

from jupyter_client import KernelManager

import vlcnoma

sys.path.insert(0, str(Path(__file__).parent / "_site"))

project = "vlcnoma"
release = vlcnoma.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "manual"]

root_doc = "docs/index"
include_patterns = ["docs/**", "examples/tutorial.ipynb", "config/README.md", "results/README.md"]
exclude_patterns = [".*", "demo", "results/*/**", "site", "**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 3
nb_execution_mode = "cache"
nb_execution_in_temp = True
nb_execution_timeout = 300
nb_execution_raise_on_error = True
nb_output_stderr = "remove"
KernelManager.transport_encryption.default_value = "auto"  # Without it, the kernel warns.

default_role = "literal"
smartquotes_action = "D"  # Dashes only. Curly quotes would spoil the strings in docstrings.
autodoc_typehints = "none"
autodoc_member_order = "bysource"

html_theme = "furo"
html_title = f"vlcnoma {release}"
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # A summary needs a server; this site works from the disk.
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_extra_path = ["_site/index.html"]
