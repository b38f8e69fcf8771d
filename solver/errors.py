"""Errors meant for a person: a command prints them without a traceback."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class SensorfieldError(Exception):
    """The work could not be done. Commands exit with status 1."""

    def __init__(self, message: str, faults: Iterable[tuple[Sequence[str | int], str]] = ()) -> None:
        super().__init__(message)
        self._faults = [{"place": list(place), "cause": cause} for place, cause in faults]


class InputError(SensorfieldError):
    """A file or an argument is wrong. Commands exit with status 2."""


class NoSolution(SensorfieldError):
    """The input is well formed, but no plan can satisfy it."""


def faults_of(error: SensorfieldError) -> list[dict[str, object]]:
    """Where in the scenario each cause lies, such as ``["zones", 2, "needs"]``, for an editor to show it there."""
    return [dict(fault) for fault in error._faults]


def some(names: Iterable[str], most: int = 8) -> str:
    """Lists names in a message, however many there are."""
    listed = list(names)
    shown = ", ".join(listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """What to write instead of a word that is not known."""
    choices = list(known)
    close = get_close_matches(word.lower(), choices[:20_000], n=1)
    return (
        f"did you mean '{close[0]}'?" if close else f"choose from {some(choices, 16)}" if choices else "none is listed"
    )
