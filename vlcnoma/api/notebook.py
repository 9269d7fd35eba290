"""Let a notebook show a dataset's set-up above it. xarray folds attributes away, or cuts them."""

import html
import sys
from typing import Any


def show_setups_in_notebooks() -> None:
    """Other datasets look as before, and a formatter that the user has chosen is kept."""
    ipython = sys.modules.get("IPython")
    if shell := ipython and ipython.get_ipython():
        import xarray as xr

        formatter = shell.display_formatter.formatters["text/html"]
        if xr.Dataset not in formatter:
            formatter.for_type(xr.Dataset, _with_setup)


def _with_setup(dataset: Any) -> str:
    if not {"setup", "vlcnoma_version"} <= dataset.attrs.keys():
        return dataset._repr_html_()
    setup = html.escape(str(dataset.attrs["setup"]))
    style = "white-space: pre-wrap; max-width: 60em"
    shown = f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{setup}</div>'
    return shown + dataset._repr_html_()
