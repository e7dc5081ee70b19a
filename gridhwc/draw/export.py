"""Saving a picture. For PNG and PDF, Matplotlib paints the few SVG elements that gridhwc writes."""

import io
import re
import warnings
from collections.abc import Mapping
from xml.etree import ElementTree

from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from gridhwc.files import PathLike, write_file
from gridhwc.files.access import PICTURES, suffix_of

_CODES = {"moveTo": Path.MOVETO, "lineTo": Path.LINETO, "qCurveTo": Path.CURVE3, "curveTo": Path.CURVE4}


def save_picture(svg: str, path: PathLike) -> None:
    if (suffix := suffix_of(path, PICTURES, "A picture")) == ".svg":
        return write_file(path, svg)
    root = ElementTree.fromstring(svg)
    width, height = float(root.attrib["width"]), float(root.attrib["height"])
    figure, stream = Figure(figsize=(width / 72, height / 72)), io.BytesIO()
    _paint(root, {}, Affine2D().translate(0, -height).scale(1, -1), figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # A character that the font lacks shows as a box.
        figure.savefig(stream, format=suffix[1:], dpi=144, facecolor="white")
    write_file(path, stream.getvalue())


def _paint(
    element: ElementTree.Element, inherited: Mapping[str, str], place: Affine2D, figure: Figure
) -> None:
    """Paint an element and its children. `place` maps the element's coordinates to points on the page."""
    style, tag = {**inherited, **element.attrib}, element.tag.split("}")[1]
    for name, numbers in re.findall(r"(\w+)\((.*?)\)", element.get("transform", "")):
        step = getattr(Affine2D(), name)(*map(float, numbers.split()))
        place = Affine2D(place.get_matrix() @ step.get_matrix())
    scale, page = place.get_matrix()[0, 0], place + Affine2D().scale(1 / 72) + figure.dpi_scale_trans
    if tag == "text":
        figure.text(
            float(style["x"]),
            float(style["y"]),
            " ".join((element.text or "").split()),
            transform=page,
            size=float(style["font-size"]) * scale,
            color=style["fill"],
            ha="center" if style.get("text-anchor") == "middle" else "left",
            weight=style.get("font-weight", "normal"),
            parse_math=False,
        )
    elif tag == "path" and style["d"]:
        fill, stroke = (
            to_rgba(style.get(part, "none"), float(style.get(f"{part}-opacity", 1)))
            for part in ("fill", "stroke")
        )
        patch = PathPatch(
            _outline(style["d"]),
            transform=page,
            facecolor=fill,
            edgecolor=stroke,
            linewidth=float(style.get("stroke-width", 0)) * scale,
            linestyle="--" if "stroke-dasharray" in style else "-",
            joinstyle="round",
        )
        figure.add_artist(patch)
    for child in element:
        _paint(child, style, place, figure)


def _outline(commands: str) -> Path:
    parse_path(commands, pen := RecordingPen())
    steps = [
        (point, _CODES.get(name, Path.CLOSEPOLY))
        for name, points in pen.value
        for point in ([(0, 0)] if name == "closePath" else points)
    ]
    return Path([point for point, _ in steps], [code for _, code in steps])
