"""The transform, its inverse and its result."""
