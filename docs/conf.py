"""Settings of the manual, which builds and reads without a network."""

import os
import re
import sys
from pathlib import Path

import nullbands

sys.path.insert(0, str(Path(__file__).parent / "_ext"))
os.environ["TQDM_DISABLE"] = "1"  # on a slow machine, progress bars would end up on the pages

project = "nullbands"
release = nullbands.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "myst_parser",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
    "mathml",
    "public_names",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
default_role = "py:obj"
smartquotes = False  # docstrings quote option values

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False
toc_object_entries = False

SECTIONS = ["plots", "why", "models", "many", "power", "styling", "literature"]
sphinx_gallery_conf = {
    "examples_dirs": "../gallery",
    "gallery_dirs": "gallery",
    "subsection_order": [f"../gallery/{section}" for section in SECTIONS],
    "within_subsection_order": "gallery_rules.ReadingOrder",
    "reset_modules": ("matplotlib", "seaborn", "gallery_rules.fail_on_warnings"),
    "backreferences_dir": "generated/examples",
    "doc_module": ("nullbands",),
    "reference_url": {"nullbands": None},
    "capture_repr": (),
    "image_srcset": ["2x"],
    "thumbnail_size": (560, 320),
    "remove_config_comments": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": sys.maxsize,
    "show_signature": False,
}

html_theme = "pydata_sphinx_theme"
html_title = "nullbands"
html_static_path = ["_static"]
html_css_files = ["nullbands.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_show_sourcelink = False
html_sidebars = {"index": [], "contributing": []}
html_theme_options = {
    "navbar_align": "left",
    "secondary_sidebar_items": ["page-toc", "sg_download_links"],
    "footer_start": [],
    "footer_end": ["sphinx-version", "theme-version"],
}


def trim_examples(app, name, source):
    """Drop the blank line that ends each doctest before its closing fence."""
    source[0] = re.sub(r"(?s)(```pycon\n.*?)\n+```", r"\1\n```", source[0])


def setup(app):
    app.connect("source-read", trim_examples)
