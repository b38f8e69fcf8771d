"""Drawing and input. Nothing here changes the rules."""

import os

# pygame greets on standard output, which is for results.
os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
