"""A saved figure as part of a page, in the page's own colours."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from markupsafe import Markup

from braket_gse.report import style

_VARIABLES = {
    getattr(style, name.upper()): f"var(--{name})"
    for name in ("ink", "muted", "grid", "paper", "blue", "orange", "green", "purple")
}


def inline_svg(content: bytes, name: str) -> Markup:
    """`name` keeps its ids apart from those of other figures. `NAME-caption` describes it."""
    root = ElementTree.fromstring(content)
    for element in list(root.iter()):
        element.tag = _local(element.tag)
        element.attrib = {
            _local(key): _rewritten(_local(key), value, name)
            for key, value in element.attrib.items()
        }
        # The figure's style sheet would apply to the whole page.
        element[:] = [child for child in element if _local(child.tag) not in ("metadata", "style")]
    root.attrib = {
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-labelledby": f"{name}-caption",
    }
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _rewritten(key: str, value: str, name: str) -> str:
    if key == "style":
        return re.sub("#[0-9a-f]{6}", lambda colour: _VARIABLES.get(colour[0], colour[0]), value)
    if key == "id":
        return f"{name}-{value}"
    return value.replace("#", f"#{name}-") if key in ("href", "clip-path") else value
