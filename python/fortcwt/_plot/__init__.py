"""Draws plain arrays. It knows nothing of results, or of the core."""
