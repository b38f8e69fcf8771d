"""The flags of every command that reaches the bridge."""

import os
from pathlib import Path
from typing import Annotated

import typer

from bridge.client.address import DEFAULT_EXERCISE as DEFAULT_EXERCISE
from bridge.client.address import DEFAULT_URL as DEFAULT_URL
from solver.errors import InputError

BridgeUrl = Annotated[str, typer.Option("--bridge", metavar="URL", help="The bridge's address.")]
Exercise = Annotated[str, typer.Option("--exercise", metavar="NAME", help="The exercise to work in.")]
TokenFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Read the token here instead of from SENSORFIELD_TOKEN.")
]


def read_token(file: Path | None) -> str | None:
    """A token is never a flag's value, which every user of the machine could read in the process list."""
    from solver.formats.files import read_text

    token = (read_text(file) if file else os.environ.get("SENSORFIELD_TOKEN", "")).strip()
    if (file and not token) or not (token.isascii() and token.isprintable()) or len(token) > 1000:
        raise InputError(f"{file or 'SENSORFIELD_TOKEN'}: a token is one line of at most 1,000 ASCII characters.")
    return token or None
