"""Errors that are the user's to mend."""

import errno

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
"""The system's errors for a write that does not fit."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure; commands exit with 2."""


class ActionRefused(InputError):
    """An operator's action that a safety rule forbids. Nothing has changed."""


class NotFound(InputError):
    """There is no such bridge, sensor or alert."""


class Unavailable(InputError):
    """The daemon cannot do this just now, through no fault of the request."""


def masked(text: str) -> str:
    """Someone else's text, safe to quote in a message: "?" for whatever does not print."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
