"""Draw Plotly figure dictionaries as vector graphics, without a browser.

Scatter, bar, box and heatmap traces are drawn on linear, date and category axes, with shapes,
annotations and a legend. Keys that only matter on screen are ignored.
"""

from app.report.drawing.figure import draw_figure, figure_svg

__all__ = ["draw_figure", "figure_svg"]
