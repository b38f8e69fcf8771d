"""Assigning placed sensors to missions that compete for them."""
