"""Text and bytes, the same way on every Python, without the encodings package that the game lacks."""

TEXT = type(u"")
BYTES = type(u"".encode("utf-8"))
EMPTY = BYTES()

# Where Windows-1252 differs from Latin-1: the bytes from 128 to 159.
_WINDOWS = (
    u"\u20ac\ufffd\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152\ufffd\u017d\ufffd"
    u"\ufffd\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153\ufffd\u017e\u0178"
)


def as_bytes(native):
    """The bytes of a plain string literal, or of a string from the engine."""
    if BYTES is str:
        return native
    return BYTES(native, "latin-1", "replace")


def from_utf8(data):
    return TEXT(data, "utf-8", "replace")


def from_game(value):
    """The engine's strings are raw bytes: most likely Windows-1252, but UTF-8 if they are valid as that."""
    if not isinstance(value, str):
        return value
    return decode(as_bytes(value))


def decode(data):
    try:
        return TEXT(data, "utf-8")
    except UnicodeError:
        letters = list(TEXT(data, "latin-1"))
    for place in range(len(letters)):
        if 128 <= ord(letters[place]) < 160:
            letters[place] = _WINDOWS[ord(letters[place]) - 128]
    return u"".join(letters)


def to_game(text, most):
    """One line of at most so many bytes, with no quote, separator or colour code for the game to act on."""
    letters = []
    for letter in text[:most]:
        code = ord(letter)
        if letter == u'"':
            code = ord("'")
        elif code < 32 or 127 <= code < 160 or code in (0x3B, 0x5C, 0x7C, 0xA7):
            code = ord(" ")
        elif code > 255:
            code = 128 + _WINDOWS.find(letter)
            if code < 128 or letter == u"\ufffd":
                code = ord("?")
        letters.append(chr(code))
    return "".join(letters)
