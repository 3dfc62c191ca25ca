"""The installed version, which meson.build defines."""

import importlib.metadata

try:
    __version__ = importlib.metadata.version("fortcwt")
except importlib.metadata.PackageNotFoundError:  # installed by meson alone
    __version__ = "unknown"
