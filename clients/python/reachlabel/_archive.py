"""An open archive, and the questions that it answers."""

from __future__ import annotations

import os
from collections.abc import Iterable
from functools import cached_property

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
        self._source, self._location = source, source.location
        labels = self._labels = _open_labels(source)
        self._header_sum = labels.header_sum
        self.relation, self.fingerprint = labels.relation, labels.fingerprint
        self.vertices, self.edges, self.has_edges = labels.vertices, labels.edges, labels.edge_bytes > 0

    # A copy from a pickle opens at its first use. An error while unpickling would hang a process pool.
    @cached_property
    def _source(self) -> Source:
        return _open_source(self._location)

    @cached_property
    def _labels(self) -> Table:
        labels = _open_labels(self._source)
        if labels.header_sum != self._header_sum:
            raise DamagedError("the archive was replaced after it was opened")
        return labels

    @cached_property
    def _edges(self) -> Table:
        return self._labels.open_edges()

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
        path = shortest_path(self._labels, self._edges, self._vertex(u), self._vertex(v))
        return None if path is None else [self._labels.name(vertex).decode("utf-8", "replace") for vertex in path]

    def close(self) -> None:
        if "_source" in vars(self):
            self._source.close()

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name not in ("_source", "_labels", "_edges")}


def _open_labels(source: Source) -> Table:
    labels = Table(source, 0, source.read(0, FRONT_BYTES))
    if source.size not in (None, labels.size):
        raise DamagedError(f"the archive has {source.size} bytes, not {labels.size}")
    return labels


def _open_source(location: str | os.PathLike[str] | bytes) -> Source:
    if isinstance(location, (bytes, bytearray, memoryview)):
        return Memory(bytes(location))
    if isinstance(location, str) and location.lower().startswith(("http://", "https://")):
        return URL(location)
    if isinstance(location, str) and location.startswith("s3://"):
        raise Error("give a public or presigned https:// URL of the object")
    return File(location)


def open(location: str | os.PathLike[str] | bytes) -> Archive:
    """Opens the archive at a path or an http(s) URL, or in some bytes. It reads only what is asked for."""
    source = _open_source(location)
    try:
        return Archive(source)
    except BaseException:
        source.close()
        raise
