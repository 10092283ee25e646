"""The ways in which a service says no, beyond the engine's `InputError`."""


class NotFoundError(Exception):
    """What was asked for does not exist."""


class ConflictError(Exception):
    """What was asked for cannot be done in the present state. The message says what to do."""


class SetupError(Exception):
    """The data folder, database or broker cannot be used. The message names the setting."""
