"""An open archive, and the questions that it answers."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable

from ._bytes import DamagedError, Error, UnknownVertexError
from ._labels import compare, decode, parse
from ._paths import shortest_path
from ._sources import URL, File, Memory, Source
from ._table import FRONT_BYTES, Key, Table, key_of
from ._tokens import make_token


def _key(name: str) -> Key:
    if not isinstance(name, str):
        raise TypeError(f"a vertex's name is a str, not {type(name).__name__}")
    return key_of(name.encode("utf-8", "surrogatepass"))


class Archive:
    """An open archive. `relation` is "reach", "order" or "adjacency", and `vertices` counts them.

    `has_edges` says whether it gives paths. A pickle of it opens the same location again.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._labels = labels = Table(source, 0, source.read(0, FRONT_BYTES))
        if source.size not in (None, labels.size):
            raise DamagedError(f"the archive has {source.size} bytes, not {labels.size}")
        self._edges: Table | None = None
        self.relation, self.fingerprint = labels.relation, labels.fingerprint
        self.vertices, self.edges, self.has_edges = labels.vertices, labels.edges, labels.edge_bytes > 0

    def _vertex(self, name: str) -> int:
        vertex = self._labels.find(_key(name))
        if vertex is None:
            raise UnknownVertexError(f"unknown vertex {name!r}")
        return vertex

    def __contains__(self, name: str) -> bool:
        return self._labels.find(_key(name)) is not None

    def label(self, name: str) -> bytes:
        """Returns a vertex's bare label, for decode."""
        return self._labels.label(self._vertex(name))

    def token(self, name: str) -> str:
        """Returns a vertex's label as text, for decode_tokens."""
        return make_token(self.relation, self.fingerprint, self.label(name))

    def ask(self, u: str, v: str) -> str:
        """Answers the archive's relation, as decode does."""
        return decode(self.relation, self.label(u), self.label(v))

    def reaches(self, u: str, v: str) -> bool:
        """Whether a path leads from u to v; in an order, whether u is at most v."""
        return decode("reach", self.label(u), self.label(v)) == "true"

    def reaches_many(self, pairs: Iterable[tuple[str, str]]) -> list[bool]:
        """Answers reaches for each pair. It reads each page, and parses each label, only once."""
        asked = [(u, v) for u, v in pairs]
        names = sorted({name for pair in asked for name in pair}, key=_key)
        labels = {name: parse(self.label(name)) for name in names}
        return [compare("reach", labels[u], labels[v]) == "true" for u, v in asked]

    def path(self, u: str, v: str) -> list[str] | None:
        """Returns the names along a shortest path from u to v, with both ends, or None if there is no path."""
        if not self.has_edges:
            raise Error("the archive has no edges: encode the graph again with --with-edges")
        self._edges = self._edges or self._labels.open_edges()
        path = shortest_path(self._labels, self._edges, self._vertex(u), self._vertex(v))
        return None if path is None else [self._labels.name(vertex).decode("utf-8", "replace") for vertex in path]

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Callable[[str | bytes], Archive], tuple[str | bytes]]:
        return open, (self._source.location,)


def open(location: str | os.PathLike[str] | bytes) -> Archive:
    """Opens the archive at a path or an http(s) URL, or in some bytes. It reads only what is asked for."""
    source: Source
    if isinstance(location, (bytes, bytearray, memoryview)):
        source = Memory(bytes(location))
    elif isinstance(location, str) and location.lower().startswith(("http://", "https://")):
        source = URL(location)
    elif isinstance(location, str) and location.startswith("s3://"):
        raise Error("give a public or presigned https:// URL of the object")
    else:
        source = File(location)
    try:
        return Archive(source)
    except BaseException:
        source.close()
        raise
