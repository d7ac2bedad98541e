"""A bridge's state as a word, a shape and a colour, any one of which is enough."""

from collections.abc import Mapping

from markupsafe import Markup

STATE_WORDS: Mapping[str, str] = {
    "closed": "Closed",
    "inspect": "Closed: inspect",
    "blind": "Blind",
    "watch": "Watch",
    "open": "Open",
}
_SHAPES = {
    "closed": "M5 0h6l5 5v6l-5 5H5l-5-5V5zM3 6.5v3h10v-3z",
    "inspect": "M1 1h14v14H1zM5 5v6h6V5z",
    "blind": "M8 0l8 8-8 8-8-8zM8 4L4 8l4 4 4-4z",
    "watch": "M8 0l8 15H0zM7 5v5h2V5zM7 11.5v2h2v-2z",
    "open": "M8 1a7 7 0 100 14A7 7 0 008 1z",
}


def badge(state: str) -> Markup:
    """A state that is not known shows as blind, never as open."""
    state = state if state in STATE_WORDS else "blind"
    return Markup(
        '<span class="fig-badge fig-{}"><svg viewBox="0 0 16 16" aria-hidden="true">'
        '<path fill-rule="evenodd" d="{}"/></svg>{}</span>'
    ).format(state, _SHAPES[state], STATE_WORDS[state])
