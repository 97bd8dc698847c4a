"""Sphinx's settings for the manual. `make docs` builds it, and needs no network."""

import fam

project = "airline-fam"
author = "The airline-fam contributors"
copyright = f"2026, {author}"
release = version = fam.__version__
language = "en"
smartquotes = False  # it would change the quotes of "strings" and the hyphens of --flags

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_enable_extensions = ["amsmath", "deflist", "dollarmath"]
myst_heading_anchors = 3

default_role = "literal"  # in a docstring, `this` is code
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_attr_annotations = False
napoleon_numpy_docstring = False

html_theme = "furo"
html_title = f"{project} {release}"
html_copy_source = False
html_show_sourcelink = False
