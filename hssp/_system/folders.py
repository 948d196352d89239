"""Where hssp keeps things on this machine."""

import os
from pathlib import Path

import platformdirs

_PACKAGE = Path(__file__).parents[1]


def cache_folder() -> Path:
    """For what can be made again: compiled code and road graphs."""
    return Path(os.environ.get("HSSP_CACHE_DIR") or platformdirs.user_cache_dir("hssp", appauthor=False))


def config_folder() -> Path:
    """For the choices that the user asks to keep."""
    return Path(os.environ.get("HSSP_CONFIG_DIR") or platformdirs.user_config_dir("hssp", appauthor=False))


def project_folder() -> Path:
    """Holds app.py, data/ and .streamlit/: a checkout's root, or their copy inside an install."""
    bundled = _PACKAGE / "_bundled"
    return bundled if bundled.is_dir() else _PACKAGE.parent
