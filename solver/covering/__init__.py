"""The fewest sensors for a required probability of detection."""
