"""Answers "does u reach v?" from the archives and tokens that reachlabel writes."""

from ._archive import Archive, open
from ._bytes import DamagedError, Error, UnknownVertexError
from ._labels import decode
from ._tokens import decode_tokens

__version__ = "3.0.0"

__all__ = ["Archive", "DamagedError", "Error", "UnknownVertexError", "decode", "decode_tokens", "open"]
