"""The desaturation and the arousal that belong to a breathing event."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from analysis.night import Event
from analysis.signals.desaturations import Desaturation

# Blood needs time from lung to finger: a fall that is over sooner belongs to the event before.
SHORTEST_DELAY_S = 5.0
# How long after the event's end a fall may begin, and may reach its nadir.
LATEST_FALL_S = 30.0
LATEST_NADIR_S = 60.0
USUAL_NADIR_S = 20.0
LATEST_AROUSAL_S = 5.0


def desaturation_after(event: Event, desaturations: Sequence[Desaturation]) -> Desaturation | None:
    """The deepest fall that the event can have caused. `desaturations` are in order of time."""
    return max(_within_reach(event, desaturations), key=_depth, default=None)


def own_desaturations(
    events: Sequence[Event], desaturations: Sequence[Desaturation]
) -> dict[Event, Desaturation]:
    """Each event's deepest fall, where a fall within reach of several goes to only one of them."""
    claims: dict[Desaturation, list[Event]] = {}
    for event in events:
        for fall in _within_reach(event, desaturations):
            claims.setdefault(fall, []).append(event)
    return {_likeliest(fall, claims[fall]): fall for fall in sorted(claims, key=_depth)}


def arousal_after(event: Event, arousals: Sequence[Event]) -> Event | None:
    """The first to begin during the event or just after it. `arousals` are in order of time."""
    first = bisect_right(arousals, event.onset_s, key=lambda arousal: arousal.onset_s)
    if first < len(arousals) and arousals[first].onset_s <= event.end_s + LATEST_AROUSAL_S:
        return arousals[first]
    return None


def _within_reach(event: Event, desaturations: Sequence[Desaturation]) -> list[Desaturation]:
    earliest_s = event.onset_s + max(event.duration_s - SHORTEST_DELAY_S, SHORTEST_DELAY_S)
    first = bisect_left(desaturations, earliest_s, key=lambda fall: fall.nadir_s)
    stop = bisect_right(desaturations, event.end_s + LATEST_NADIR_S, key=lambda fall: fall.nadir_s)
    return [f for f in desaturations[first:stop] if f.onset_s <= event.end_s + LATEST_FALL_S]


def _likeliest(fall: Desaturation, events: Sequence[Event]) -> Event:
    return min(events, key=lambda event: abs(fall.nadir_s - event.end_s - USUAL_NADIR_S))


def _depth(fall: Desaturation) -> float:
    return fall.drop_percent
