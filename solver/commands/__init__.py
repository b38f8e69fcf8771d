"""The commands that need no bridge, and the terminal manners that all commands share."""
