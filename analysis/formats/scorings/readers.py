"""Every reader of a scoring format."""

from collections.abc import Callable

from analysis.formats.scorings import table, ucd
from analysis.formats.scorings.annotations import Annotations
from analysis.formats.scorings.document import Document

# Each returns None for a file that is not in its format. The most particular come first.
SCORING_READERS: tuple[Callable[[Document], Annotations | None], ...] = (
    ucd.read_stages,
    ucd.read_events,
    table.read,
)
