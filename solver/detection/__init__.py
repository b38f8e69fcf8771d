"""Turning the movements of players into enter and exit events."""
