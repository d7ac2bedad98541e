"""Errors that are the user's to mend."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure; commands exit with 2."""


class ActionRefused(InputError):
    """An operator's action that a safety rule forbids. Nothing has changed."""
