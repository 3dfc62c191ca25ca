"""Saving and reopening: xarray's layout, and the files and pickles of earlier releases."""
