"""Adds our lines to one of the server's own files, and takes exactly those out again."""

import re
from pathlib import Path

from solver.errors import InputError

_FIRST = "# Sensorfield begins. 'sensorfield mod uninstall' removes these lines."
_LAST = "# Sensorfield ends."
_PYTHON = (
    _FIRST,
    "try:",
    "\tfrom game.sensorfield import init as _start_sensorfield",
    "\t_start_sensorfield()",
    "except Exception:",
    "\tpass",
    _LAST,
)
_MODMANAGER = ('modmanager.loadModule "mm_sensorfield"',)

# Each begins with a line end of its own, so that removing it gives the same bytes however the file ended.
_BLOCK = re.compile(rb"(\r\n|\r|\n|\A)# Sensorfield begins\..*?# Sensorfield ends\.(\r\n|\r|\n|\Z)", re.DOTALL)
# ModManager rewrites its file and drops comments, so there the line itself is the mark.
_LINE = re.compile(rb'(\r\n|\r|\n|\A)[ \t]*modmanager\.loadModule[ \t]+"mm_sensorfield"[ \t]*(\r\n|\r|\n|\Z)', re.I)


def is_hooked(data: bytes) -> bool:
    return bool(_BLOCK.search(data) or _LINE.search(data))


def unhooked(data: bytes) -> bytes:
    def closed_up(match: re.Match[bytes]) -> bytes:
        # If lines were added after ours, the line before ours still needs its end.
        joins = match.start() > 0 and match.end() < len(match.string)
        return match[1] if joins and match.string[match.start() - 1] not in b"\r\n" else b""

    return _LINE.sub(closed_up, _BLOCK.sub(closed_up, data))


def hooked(data: bytes, path: Path) -> bytes:
    if b"\0" in data:
        raise InputError(f"{path} is not plain text, so the game can't read it either. Save it as ANSI text.")
    if is_hooked(data):
        return data
    end = "\r\n" if b"\r" in data else "\n"
    lines = _PYTHON if path.suffix.lower() == ".py" else _MODMANAGER
    return data + (end + end.join(lines) + end).encode()
