"""Long work, which is done in a process of its own."""
