"""Reads settings.txt. The installer uses this same file, so it imports nothing of the mod's."""

import re
import sys


def _bridge(text):
    match = re.match(r"ws://(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3}):(\d{1,5})/?$", text)
    numbers = match and [int(group) for group in match.groups()]
    if not numbers or max(numbers[:4]) > 255 or not 0 < numbers[4] < 65536:
        raise ValueError("must be like ws://127.0.0.1:8765, in numbers: looking up a name would freeze the game")
    return "%d.%d.%d.%d" % tuple(numbers[:4]), numbers[4]


def _name(text):
    if not 0 < len(text) <= 200 or re.search(u"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError("must be one line of 1 to 200 characters")
    return text


def _token(text):
    return text or None


def _between(low, high):
    def read(text):
        if not re.match(r"\d{1,9}$", text) or not low <= int(text) <= high:
            raise ValueError("must be a whole number from %d to %d" % (low, high))
        return int(text)

    return read


def _one_of(*words):
    def read(text):
        if text.lower() not in words:
            raise ValueError("must be one of " + ", ".join(words))
        return text.lower()

    return read


# The key, its default, its reader, and what it means.
KEYS = (
    ("format", "1", _between(1, 1), "The version of this file's format."),
    ("bridge", "ws://127.0.0.1:8765", _bridge, "The bridge's address, in numbers."),
    ("name", "bf2", _name, "This server's name on the bridge. No two games may share one."),
    ("exercise", "default", _name, "The exercise to take part in."),
    ("token", "", _token, "The bridge's token, if it asks for one."),
    ("poll_rate", "10", _between(1, 30), "How many times a second positions are read."),
    ("announce", "all", _one_of("all", "console", "off"), "Where crossings are told: all, console or off."),
    ("bots", "yes", _one_of("yes", "no"), "Whether the crossings of bots are reported: yes or no."),
    ("buffer", "20000", _between(10, 200000), "How many events may wait while the bridge is away."),
)


def entries(text):
    """The key and the value's text of each line that has any, after its line number."""
    lines = re.split("\r\n|\r|\n", text.lstrip(u"\ufeff"))
    found = []
    for place in range(len(lines)):
        line = lines[place].strip()
        if line and not line.startswith("#"):
            key, value = (line.split("=", 1) + [None])[:2]
            found.append((place + 1, key.strip().lower(), value and value.strip()))
    return found


def parse(text):
    """Raises ValueError, naming the line and the cause."""
    readers, settings = {}, {}
    for key, default, read, _ in KEYS:
        readers[key] = read
        settings[key] = read(u"" + default)
    for line, key, value in entries(text):
        if key not in readers or value is None:
            raise ValueError("line %d: expected 'key = value' with one of %s" % (line, ", ".join([k[0] for k in KEYS])))
        try:
            settings[str(key)] = readers[key](value)
        except ValueError:
            raise ValueError("line %d: %s %s" % (line, str(key), sys.exc_info()[1]))
    return settings
