"""What the user says about where a night begins and ends."""

from dataclasses import dataclass

from analysis.night.errors import InputError


@dataclass(frozen=True)
class Bounds:
    """Seconds from the start of the recording; None leaves it to the files."""

    # They bound time in bed, sleep latency and efficiency, in place of the scoring's markers.
    lights_off_s: float | None = None
    lights_on_s: float | None = None
    # Every figure is of the epochs that lie wholly between these.
    from_s: float | None = None
    to_s: float | None = None

    def check(self, duration_s: float) -> None:
        pairs = {
            ("Lights off", "lights on"): (self.lights_off_s, self.lights_on_s),
            ("The start of the part to analyse", "its end"): (self.from_s, self.to_s),
        }
        for (first, last), (start_s, end_s) in pairs.items():
            start_s, end_s = start_s or 0.0, duration_s if end_s is None else end_s
            fits = 0 <= start_s <= end_s - 30 and end_s <= duration_s + 1
            if not fits and (start_s, end_s) != (0.0, duration_s):
                raise InputError(
                    f"{first} must lie at least 30 s before {last}, and both within the night."
                )
