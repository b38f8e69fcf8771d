"""Measurements against the project's targets. Run one with ``python -m benchmarks.NAME``."""
