"""The PDF's typeface: DejaVu Sans, as the built-in fonts cannot spell Greek or Cyrillic names."""

import threading
from importlib.util import find_spec
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR = "DejaVuSans"
BOLD = "DejaVuSans-Bold"
ITALIC = "DejaVuSans-Oblique"
BOLD_ITALIC = "DejaVuSans-BoldOblique"

_lock = threading.Lock()


def register_fonts() -> None:
    """Make the fonts known to ReportLab. Safe to call again, and from any thread."""
    with _lock:
        known = pdfmetrics.getRegisteredFontNames()
        missing = [name for name in (REGULAR, BOLD, ITALIC, BOLD_ITALIC) if name not in known]
        for name in missing:
            pdfmetrics.registerFont(TTFont(name, str(_font_folder() / f"{name}.ttf")))
        if missing:
            pdfmetrics.registerFontFamily(REGULAR, REGULAR, BOLD, ITALIC, BOLD_ITALIC)


def _font_folder() -> Path:
    # Importing matplotlib is slow, and only its files are wanted.
    spec = find_spec("matplotlib")
    if spec is None or spec.origin is None:
        raise RuntimeError("The PDF's fonts come with matplotlib: install it and try again.")
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"
