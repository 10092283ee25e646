"""Every reader of a scoring format."""

from collections.abc import Callable

from analysis.formats.scorings import nsrr, philips, profusion, table, ucd
from analysis.formats.scorings.annotations import Annotations
from analysis.formats.scorings.document import Document

# Each returns None for a file that is not in its format. The most particular come first.
SCORING_READERS: tuple[Callable[[Document], Annotations | None], ...] = (
    nsrr.read,
    profusion.read,
    philips.read,
    ucd.read_stages,
    ucd.read_events,
    table.read,
)
