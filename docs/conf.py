"""How `make docs` turns the Markdown pages and the docstrings into a site.

The pages hold no markup for Sphinx, so that they read well on a code host. The navigation comes from the
lists in index.md, and the API reference from the names in api.md. Any warning fails the build.
"""

import dataclasses
import inspect
import os
import re
import shutil
from pathlib import Path

from sphinx import addnodes
from sphinx.util import logging

import gridhwc
import gridhwc.gadgets
import gridhwc.gates

project = "gridhwc"
release = gridhwc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the whole checkout, so a relative link means what it does on a code host.
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "layouts/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 6
myst_enable_extensions = ["html_image"]
smartquotes_action = "D"  # Dashes only: readers copy quoted values, such as "willow".

default_role = "py:obj"  # `name` in a docstring is code, and a link if the name is public.
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
napoleon_numpy_docstring = False
napoleon_use_param = False
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"gridhwc {release}"
html_copy_source = False
html_show_copyright = False

PAGES_OUTSIDE_THE_MANUAL = ["Overview </README>", "Gallery </layouts/README>"]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (gridhwc, gridhwc.gadgets, gridhwc.gates)
    for name in module.__all__
}

logger = logging.getLogger(__name__)


def sections(page):
    """The page, cut before each second-level heading."""
    return re.split(r"(?m)^(?=## )", page)


def toctree(entries, caption=""):
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *entries, "```", ""])


def with_navigation(index):
    """Each heading of the index is a group in the sidebar, with the pages that its list items start with."""
    trees = [toctree(PAGES_OUTSIDE_THE_MANUAL)]
    for section in sections(index)[1:]:
        if pages := re.findall(r"(?m)^- \[[^]]+\]\(([\w-]+)\.md\)", section):
            trees.append(toctree(pages, caption=section.splitlines()[0].removeprefix("## ")))
    return index + "".join(trees)


def with_docstrings(section):
    """A section of api.md, with its listed names made links, and then the docstring of each."""
    listed = r"(?m)^- `(gridhwc\.[\w.]+)`"
    directives = [
        f".. autoclass:: {name}\n   :members:"
        if inspect.isclass(PUBLIC.get(name))
        else f".. autofunction:: {name}"
        for name in re.findall(listed, section)
    ]
    blocks = [f"\n```{{eval-rst}}\n{directive}\n```\n\n" for directive in directives]
    return re.sub(listed, r"- {py:obj}`\1`", section) + "".join(blocks)


def expand_page(app, name, source):
    if name == root_doc:
        source[0] = with_navigation(source[0])
    elif name == "docs/api":
        source[0] = "".join(map(with_docstrings, sections(source[0])))


def escape_markup(app, kind, name, value, options, lines):
    """Keep |x> and a*b as they are written: outside code, reST would take them for markup."""
    in_example = False
    for number, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line))
        if not in_example:
            lines[number] = re.sub(r"(`[^`]*`)|([|*])", lambda found: found[1] or "\\" + found[2], line)
    if kind == "property" and lines:
        lines[0] = ": " + lines[0]  # Napoleon takes all that stands before the first colon for a type.


def plain_signature(app, kind, name, value, options, signature, returns):
    """Parameters without their long types, and the result's type without its modules."""
    if kind == "class":
        only_returned = dataclasses.is_dataclass(value) and value.__dataclass_params__.init
        return ("" if only_returned else signature), None
    if kind in ("function", "method") and (result := value.__annotations__.get("return")):
        text = result if isinstance(result, str) else inspect.formatannotation(result)
        return signature, re.sub(r"(\w+\.)+", "", text)
    return None


def offer_folders(app, doctree):
    """A site cannot list a folder, so a link to one downloads it as a zip file."""
    for link in list(doctree.findall(addnodes.pending_xref)):
        if link["reftype"] != "myst" or link.get("refdomain") or not link["reftarget"]:
            continue
        relative, folder = app.env.relfn2path(link["reftarget"])
        if Path(folder).is_dir():
            archive = Path(shutil.make_archive(str(app.doctreedir / "folders" / relative), "zip", folder))
            target = "/" + Path(os.path.relpath(archive, app.srcdir)).as_posix()
            link.replace_self(addnodes.download_reference("", "", *link.children, reftarget=target))


def public_members(value):
    if not inspect.isclass(value):
        return []
    own = {*vars(value), *vars(value).get("__annotations__", ())}
    return sorted(name for name in own if not name.startswith("_"))


def require_every_public_name(app, env):
    documented = env.domains.python_domain.objects
    for name, value in PUBLIC.items():
        if name not in documented or not value.__doc__:
            logger.warning("%s is public: give it a docstring, and list it in docs/api.md", name)
            continue
        for member in public_members(value):
            if f"{name}.{member}" not in documented:
                logger.warning("%s.%s is public: give it a docstring, or a line in Attributes", name, member)


def write_front_door(app, error):
    if error is None:
        page = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        (app.outdir / "index.html").write_text(page, encoding="utf-8")


def setup(app):
    app.connect("source-read", expand_page)
    app.connect("autodoc-process-docstring", escape_markup, priority=400)  # Before Napoleon's markup.
    app.connect("autodoc-process-signature", plain_signature)
    app.connect("doctree-read", offer_folders, priority=400)  # Before downloads are collected.
    app.connect("env-check-consistency", require_every_public_name)
    app.connect("build-finished", write_front_door)
