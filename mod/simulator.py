"""Starts the simulated engine in a server folder, on any Python, and tells it what happens."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from solver.errors import InputError, SensorfieldError

Action = tuple[Any, ...]

_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path.append(sys.argv[1]); "
    "from mod.engine.server import main; main()"
)


def make_server(folder: Path, mod: str = "bf2") -> Path:
    """The least that the installer and the engine need. Returns the mod's ``game`` package."""
    game = folder / "mods" / mod / "python" / "game"
    game.mkdir(parents=True)
    (game / "__init__.py").write_bytes(b"")
    (game / "scoringCommon.py").write_bytes(b"def init():\r\n\tpass\r\n")
    return game


def game_bytes(text: str) -> str:
    """Text as the game would hold it, with one code point for each byte."""
    with suppress(UnicodeEncodeError):
        data = text.encode("cp1252")
        try:
            data.decode("utf-8")
        except UnicodeDecodeError:
            return data.decode("latin-1")
    return text.encode().decode("latin-1")


class Simulator:
    """``messages`` collects what players are told, as pairs of a slot (None for everybody) and text."""

    def __init__(self, server: Path, python: str | None = None) -> None:
        self.messages: list[tuple[int | None, str]] = []
        self._python = python or sys.executable
        program = shutil.which(self._python)
        if program is None:
            raise InputError(f"There is no program '{self._python}'. Give the path of a Python 2.7 or 3.")
        try:
            self._process = subprocess.Popen(
                [os.path.abspath(program), "-B", "-E", "-S", "-c", _START, str(Path(__file__).parent.parent)],
                cwd=server,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise InputError(f"Can't run '{self._python}': {error.strerror}.") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._process.kill()
        self._process.communicate()

    def do(self, *actions: Action) -> Any:
        """Returns the last action's result. Raises if the mod did what would hurt a real server."""
        return self.do_each(*actions)[-1]

    def do_each(self, *actions: Action) -> list[Any]:
        assert self._process.stdin and self._process.stdout
        with suppress(OSError):
            self._process.stdin.write(json.dumps(actions).encode() + b"\n")
            self._process.stdin.flush()
        line = self._process.stdout.readline()
        if not line.startswith(b"{"):
            with suppress(subprocess.TimeoutExpired):
                line += self._process.communicate(timeout=2)[0]
            said = line.decode(errors="replace").strip()[-600:]
            raise SensorfieldError(
                f"The simulated engine stopped. It needs Python 2.7 or 3; '{self._python}' said: {said}"
            )
        reply = json.loads(line)
        self.messages += [
            (slot, text.encode("latin-1").decode("cp1252", "replace")) for slot, text in reply["messages"]
        ]
        if reply["faults"]:
            raise SensorfieldError("The mod would have hurt a real server:\n" + "\n".join(reply["faults"]))
        return list(reply["results"])
