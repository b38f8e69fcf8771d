"""Deciding which sensor serves which zone, and where it stands."""
