"""The two exceptions that callers are expected to handle."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is fit to show to a user."""


class Cancelled(Exception):
    """The caller's `cancel` event was set, and the work stopped without a result."""
