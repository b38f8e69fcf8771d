"""The ``sensorfield`` command. Programs import ``solver`` and ``bridge`` instead."""

__all__: list[str] = []
