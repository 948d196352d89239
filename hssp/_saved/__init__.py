"""What is stored to be opened again: saved plans and kept choices, in every format that there has been."""

from hssp._saved.plans import dumps, load, loads

__all__ = ["dumps", "load", "loads"]
