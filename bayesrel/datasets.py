"""The bundled data sets."""

from ._data.bundled import load, names

__all__ = ["load", "names"]
