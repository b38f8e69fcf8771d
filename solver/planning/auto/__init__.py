"""The default method: a search over who serves where and who stands where, on the exact covered area."""
