"""Finding a table's header, and what its columns hold, in the common languages."""

import re
from dataclasses import dataclass

from analysis.formats.document import Row
from analysis.formats.text import words

_HEADER_WITHIN_ROWS = 200
_START = r"start|onset|begin|beginn|anfang|debut|inicio|comienzo|inizio|von|from"
_END = r"end|stop|offset|ende|fin|fine|final|einde?|bis|to"
_TIME = r"time|zeit|uhrzeit|heure|temps|hora|tiempo|ora|orario|tempo|tijd|tijdstip"
_EVENT = r"events?|ereignis(se)?|evenements?|event[oi]s?|gebeurtenis(sen)?"
_STAGE = r"stages?|stadium|stade|fase|etapa|estadio|stadio"
# Within a column's names, the earlier pattern wins.
_NAMES = {
    "epoch": (r"(epoch|epoche|epoque|epoca|epoc)s?( (number|no|nr|num|index))?",),
    "stage": (
        rf"((sleep|schlaf|slaap) ?)?({_STAGE})( (de|del|di) (sommeil|sueno|sonno))?|hypnogram\w*",
        r"sleep|schlaf|sommeil",
    ),
    "onset": (
        rf"(({_TIME}|event) (de |di |d )?)?({_START}) ?({_TIME}|s?zeit)?",
        rf"((clock|elapsed) ?)?({_TIME})|clock|timestamp|date ?time|elapsed|seconds",
    ),
    "end": (rf"(({_TIME}) (de |di )?)?({_END}) ?({_TIME})?",),
    "duration": (r"(event )?(duration|dur|length|dauer|duree|duracion|durata|duur|lange)",),
    "date": (r"(start )?(date|datum|fecha|data)",),
    "label": (
        rf"((respiratory|resp|scored) )?({_EVENT}) ?(type|typ|name|label)?|trial type",
        r"label|annotations?|description|beschreibung|omschrijving|descripcion|descrizione",
        r"type|typ|tipo|kind|class|name|text",
    ),
    "timed": (r"timed",),
}
_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds", "sek", "sekunden", "secondes", "seg"), 1.0),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1e-3),
    **dict.fromkeys(("min", "mins", "minutes", "minuten"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}


@dataclass(frozen=True)
class Header:
    row_index: int
    # Position of each known column, by what it holds.
    columns: dict[str, int]
    # Seconds per unit of each column's plain numbers.
    scales: dict[str, float]
    names: Row

    def cell(self, row: Row, column: str) -> str:
        position = self.columns.get(column, len(row))
        return row[position] if position < len(row) else ""


def find_header(rows: list[Row]) -> Header | None:
    """The first row that names what was scored, and when."""
    headers = (_as_header(index, row) for index, row in enumerate(rows[:_HEADER_WITHIN_ROWS]))
    stages_alone = None
    for header in headers:
        found = header.columns.keys()
        if found & {"stage", "label"} and found & {"onset", "epoch"}:
            return header
        if stages_alone is None and "stage" in found:
            stages_alone = header
    return stages_alone


def _as_header(index: int, row: Row) -> Header:
    named = [_name_and_scale(cell[:80]) for cell in row[:200]]
    columns, scales = {}, {}
    for column, patterns in _NAMES.items():
        matches = (
            (position, scale)
            for pattern in patterns
            for position, (name, scale) in enumerate(named)
            if re.fullmatch(pattern, name)
        )
        if match := next(matches, None):
            columns[column], scales[column] = match
    return Header(index, columns, scales, row)


def _name_and_scale(cell: str) -> tuple[str, float]:
    parts = words(re.sub(r"(?i)hh?:mm(:ss)?([.,:]\w+)?", "", cell))
    if len(parts) > 1 and parts[-1] in _UNITS:
        return " ".join(parts[:-1]).removesuffix(" in"), _UNITS[parts[-1]]
    return " ".join(parts), 1.0
