"""Sensing tasks that come and go, each served by a bundle of sensors."""
