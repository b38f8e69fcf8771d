"""The Battlefield 2 server mod. It is used through ``sensorfield mod``, and exports nothing."""

# The simulated engine imports this file on Python 2.7, which has no annotations.
__all__ = []  # type: list[str]
