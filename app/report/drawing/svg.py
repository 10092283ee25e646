"""Write a figure's drawing as SVG.

ReportLab's own writer misplaces text by up to a point, truncates colours to whole percents and
gives every file the same clip id, which breaks two figures on one page.
"""

import base64
from html import escape
from io import BytesIO
from typing import Any

from reportlab.graphics.shapes import Circle, Drawing, Group, Image, Path, Rect, String

from app.report.drawing.geometry import CLOSE, MOVE
from app.report.fonts import BOLD

_FONTS = "'DejaVu Sans', Verdana, sans-serif"


def to_svg(drawing: Drawing) -> str:
    width, height = f"{drawing.width:g}", f"{drawing.height:g}"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" font-family="{_FONTS}" stroke-linejoin="round">'
        f'<g transform="matrix(1 0 0 -1 0 {height})">{_group(drawing)}</g></svg>'
    )


def _element(node: Any) -> str:
    if isinstance(node, Group):
        return _group(node)
    if isinstance(node, String):
        weight = ' font-weight="bold"' if node.fontName == BOLD else ""
        return (
            f'<text transform="matrix(1 0 0 -1 {node.x:.2f} {node.y:.2f})" xml:space="preserve" '
            f'font-size="{node.fontSize:g}"{weight} {_color("fill", node.fillColor)}>'
            f"{escape(node.text)}</text>"
        )
    if isinstance(node, Image):
        return _image(node)
    if isinstance(node, Rect):
        return f"<rect {_box(node.x, node.y, node.width, node.height)} {_paint(node)}/>"
    if isinstance(node, Circle):
        return f'<circle cx="{node.cx:.2f}" cy="{node.cy:.2f}" r="{node.r:.2f}" {_paint(node)}/>'
    return f'<path d="{_outline(node)}" {_paint(node)}/>'


def _group(group: Group) -> str:
    nodes = group.contents
    if nodes and getattr(nodes[0], "isClipPath", False):
        # A nested viewport clips to a rectangle without needing an id.
        left, bottom, right, top = nodes[0].getBounds()
        box = left, bottom, right - left, top - bottom
        view = " ".join(f"{value:.2f}" for value in box)
        return f'<svg {_box(*box)} viewBox="{view}">{"".join(map(_element, nodes[1:]))}</svg>'
    inner = "".join(map(_element, nodes))
    if tuple(group.transform) == (1, 0, 0, 1, 0, 0):
        return inner
    return f'<g transform="matrix({" ".join(f"{v:.4f}" for v in group.transform)})">{inner}</g>'


def _image(image: Image) -> str:
    png = BytesIO()
    image.path.save(png, "PNG")
    return (
        f"<image {_box(image.x, -image.y - image.height, image.width, image.height)} "
        'transform="scale(1 -1)" preserveAspectRatio="none" '
        f'href="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"/>'
    )


def _outline(path: Path) -> str:
    values = iter(path.points)
    return "".join(
        "Z" if op == CLOSE else f"{'M' if op == MOVE else 'L'}{next(values):g} {next(values):g}"
        for op in path.operators
    )


def _box(x: float, y: float, width: float, height: float) -> str:
    return f'x="{x:.2f}" y="{y:.2f}" width="{width:.2f}" height="{height:.2f}"'


def _paint(shape: Any) -> str:
    style = _color("fill", shape.fillColor)
    if shape.strokeColor is not None:
        style += f' {_color("stroke", shape.strokeColor)} stroke-width="{shape.strokeWidth:g}"'
        if shape.strokeDashArray:
            style += f' stroke-dasharray="{" ".join(f"{v:g}" for v in shape.strokeDashArray)}"'
    return style


def _color(role: str, color: Any) -> str:
    if color is None:
        return f'{role}="none"'
    digits = "".join(f"{round(channel * 255):02x}" for channel in color.rgb())
    opacity = f' {role}-opacity="{color.alpha:.3g}"' if color.alpha < 1 else ""
    return f'{role}="#{digits}"{opacity}'
