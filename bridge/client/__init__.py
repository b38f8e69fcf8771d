"""The one way in to the bridge for our own commands and the arena."""
