"""The counting methods. Each has a folder, and a line in this table."""

from gridhwc.counters import (
    blocked,
    carry_save,
    direct,
    dynamic_fourier,
    fourier,
    line,
    pyramid,
    relay,
    stream,
    tour,
    two_level,
)

_FOLDERS = (
    fourier,
    relay,
    stream,
    line,
    tour,
    carry_save,
    blocked,
    dynamic_fourier,
    direct,
    two_level,
    pyramid,
)
METHODS = {folder.METHOD.name: folder.METHOD for folder in _FOLDERS}
