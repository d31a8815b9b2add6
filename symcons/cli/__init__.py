"""The ``symcons`` command."""

from .command import main

__all__ = ["main"]
