"""A simulated Battlefield 2 engine, as strict as the real one is known to be.

It runs in a process of its own, on Python 2.7 or 3, so its types are written as comments.
"""
