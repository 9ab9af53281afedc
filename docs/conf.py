"""Settings of the site, which `sphinx-build docs FOLDER` makes."""

import re

from docutils import nodes
from latex2mathml.converter import convert

import exactub

project = "exactub"
release = exactub.__version__
author = "The exactub developers"
copyright = author

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
smartquotes = False  # quotes in the docstrings are Python's, and get copied

autodoc_default_options = {"members": True, "inherited-members": "BaseException", "member-order": "bysource"}
autodoc_typehints = "none"  # most arguments take many forms, which the text lists
autodoc_class_signature = "mixed"
napoleon_google_docstring = False
napoleon_use_param = False  # so that names that share a description stay together
napoleon_custom_sections = [("Attributes", "params_style")]

html_math_renderer = "mathml"  # which browsers draw themselves, so the site needs no network
html_theme = "furo"
html_title = f"exactub {release}"


def without_private_arguments(app, kind, name, value, options, signature, returns):
    """Results are made by the package, so their constructors are not shown."""
    is_result = kind == "class" and not hasattr(value, "dimension")
    return ("", None) if is_result else None


def is_shared_by_all_domains(app, kind, name, value, skip, options):
    return skip or name in ("contains", "dimension") or value is exactub.Box.sample


def write_mathml(translator, node):
    is_block = isinstance(node, nodes.math_block)
    latex = re.sub(r"\\(sin|deg|log) ", r"\\\1\\, ", node.astext())  # the converter leaves no space after these
    mathml = convert(latex, display="block" if is_block else "inline")
    translator.body.append(f'<div style="padding: 0.6em 0">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.connect("autodoc-skip-member", is_shared_by_all_domains)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("autodoc-process-signature", without_private_arguments)
