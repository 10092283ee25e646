"""Means with their intervals, drawn the same way in every figure."""

from collections.abc import Sequence

from analysis.measures.estimates import Estimate
from app.figures import theme
from app.figures.theme import Part


def mean_diamonds(x: Sequence[float], estimates: Sequence[Estimate], of: str, size: int) -> Part:
    """`of` names the figure when one is pointed at."""
    bounds = [(own.mean, *(own.interval or (own.mean, own.mean))) for own in estimates]
    return {
        "type": "scatter",
        "mode": "markers",
        "x": list(x),
        "y": [mean for mean, _, _ in bounds],
        "error_y": {
            "type": "data",
            "array": [high - mean for mean, _, high in bounds],
            "arrayminus": [mean - low for mean, low, _ in bounds],
            "color": theme.INK,
            "thickness": 1.5,
        },
        "marker": {"symbol": "diamond", "size": size, "color": theme.INK},
        "hovertemplate": f"Mean {of} %{{y:.2f}}<extra></extra>",
    }
