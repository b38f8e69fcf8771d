"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Method = Annotated[str, typer.Option(metavar="NAME", help="tiles, or tiles-area to ignore the sensor count.")]
TimeLimit = Annotated[float, typer.Option(metavar="S", help="Keep the best result after this many seconds.")]
Seed = Annotated[int, typer.Option(metavar="N", min=0, max=2**63 - 1, help="The same seed gives the same result.")]
AllowPartial = Annotated[
    bool, typer.Option("--allow-partial", help="If not everything can be served, serve the highest priorities.")
]
Tracks = Annotated[Path | None, typer.Option(metavar="FILE", help="Play these tracks: CSV with t,player,x,y.")]


def _finite(seconds: float | None) -> float | None:
    if seconds is not None and not 0 <= seconds < 1e9:
        raise typer.BadParameter("must be a number of seconds from 0 upwards.")
    return seconds


Seconds = Annotated[float | None, typer.Option(metavar="N", callback=_finite, help="Stop after this long.")]
Headless = Annotated[bool, typer.Option("--headless", help="Run with no window.")]
