"""Lets a package name its exports without loading them, so that commands start quickly."""

from collections.abc import Callable
from importlib import import_module


def lazy_exports(package: str, **homes: str) -> Callable[[str], object]:
    """A module ``__getattr__`` that finds each name in the module given for it."""

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return find
