"""Chat commands that ask for sensing where the player stands: !watch, !locate and !task TYPE, with a priority."""

import re

# The engine puts the channel, and a mark for the dead, in front of what was typed.
_COMMAND = re.compile(r"(?i)(?:HUD_[A-Z_]+)?\s*(?:\*[^*]{0,12}\*\s*)?!(watch|locate|task)(?:\s+(.*))?$")
_TYPES = {"watch": u"detection", "locate": u"localisation", "task": u"detection"}
_USAGE = u"Say !watch, !locate or !task TYPE, and then a priority from 1 to 9 if you like."


def request_in(text):
    """None for ordinary chat. Otherwise a type and a priority, or ValueError with the way to ask."""
    match = _COMMAND.match(text[:200].strip())
    if not match:
        return None
    command, words = match.group(1).lower(), (match.group(2) or u"").split()
    kind, priority = _TYPES[command], 1
    if words and re.match("[1-9]$", words[-1]):
        priority = ord(words.pop()) - ord("0")
    if words and command != "task":
        raise ValueError(_USAGE)
    return u" ".join(words) or kind, priority
