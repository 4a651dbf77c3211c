"""Figures. Only this module is light enough to import before one is asked for."""

import os
from pathlib import Path

from unseen_core import InputError

FORMATS = ("png", "svg", "pdf")


def check_plot_path(path: str | os.PathLike[str]) -> str:
    """The format that a path's extension asks for."""
    extension = Path(path).suffix.lower().lstrip(".")
    if extension not in FORMATS:
        raise InputError(f"{path}: a plot's file name must end in .png, .svg or .pdf.")
    return extension
