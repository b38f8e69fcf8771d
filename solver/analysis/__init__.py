"""What a deployment saw of people on the move, and what it would see."""
