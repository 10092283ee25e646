"""How long work tells its caller where it is."""

from collections.abc import Callable

# Called with the share done, from 0 to 1, and what is being done now.
Progress = Callable[[float, str], None]


def unwatched(share: float, activity: str) -> None:
    """For callers that do not show progress."""


def within(progress: Progress, first: float, last: float) -> Progress:
    """The progress of a step that takes up part of the whole."""
    return lambda share, activity: progress(first + share * (last - first), activity)


def about(progress: Progress, subject: str) -> Progress:
    """Puts what is being worked on before each activity."""
    return lambda share, activity: progress(share, f"{subject}, {activity}")
