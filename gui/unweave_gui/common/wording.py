"""How times and keys are written."""

import re
import sys

_MAC_KEYS = {"Ctrl+": "⌘", "Shift+": "⇧", "Alt+": "⌥", "Ctrl": "⌘", "Enter": "Return"}
_FLAGS = re.compile(r" \(--(?:(?:method|start|track)[ ,][a-z ,-]+|join)\)")


def clock_text(seconds: float) -> str:
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes}:{tenths / 10:04.1f}"


def worded(text: str) -> str:
    """With its keys named as this system names them: what Qt calls Ctrl is Command on macOS."""
    for name, own in _MAC_KEYS.items() if sys.platform == "darwin" else ():
        text = text.replace(name, own)
    return text


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def without_flags(text: str) -> str:
    """The engine's messages put the command line's words in brackets, after the plain ones."""
    return _FLAGS.sub("", text)
