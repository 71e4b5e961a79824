"""Finds a label by its name: in the root, a directory and a page, each under a checksum."""

from __future__ import annotations

import io
import os
from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache

from ._bytes import RELATIONS, Bytes, DamagedError, Error, UnknownVertexError, checksum, require
from ._labels import decode
from ._sources import URL, File
from ._tokens import make_token

MAGIC = b"\x89RLABEL\n"
FRONT_BYTES = 16 << 10
CHUNK_BYTES = 8 << 10
# So many directories, pages and chunks of each archive are kept.
CACHED = 256

# A key sorts as its name does: numbers first, by length, and then the rest.
Key = tuple[int, int, bytes]
ABOVE_ALL: Key = (2, 0, b"")


def _key(name: bytes) -> Key:
    is_number = name.isdigit() and (name == b"0" or not name.startswith(b"0"))
    return (0, len(name), name) if is_number else (1, 0, name)


def _groups(count: int, shift: int) -> int:
    return (count + (1 << shift) - 1) >> shift


def _names(fields: Bytes, count: int, low: Key, high: Key) -> list[Key]:
    """Reads a list that fills the rest of its space, rises, and keeps from low to below high."""
    keys, name = [], b""
    for i in range(count):
        last = name if i % 16 else b""
        shared, change = divmod(fields.fixed(1), 16)
        if shared == 15:
            shared = fields.varint()
        new = fields.varint() if change == 15 else len(last) + change - 7 - shared
        require(shared <= len(last), fields.what)
        name = last[:shared] + fields.take(new)
        keys.append(_key(name))
    rises = all(a < b for a, b in zip(keys, keys[1:] + [high]))
    require(fields.left() == 0 and rises and (not keys or low <= keys[0]), fields.what)
    return keys


@dataclass(frozen=True)
class Child:
    """A directory or a page, as its parent describes it."""

    number: int
    size: int
    # The bytes under it, and those of the children before it.
    below: int
    sizes_before: int
    below_before: int
    checksum: int
    low: Key
    high: Key


class Index:
    """The root or a directory."""

    def __init__(self, fields: Bytes, first: int, count: int, low: Key, high: Key) -> None:
        entries = [(fields.varint(), fields.varint(), fields.fixed(4)) for _ in range(count)]
        self.separators = _names(fields, count, low, high)
        require(self.separators[:1] in ([], [low]), fields.what)
        self.children: list[Child] = []
        self.sizes = self.below = 0
        bounds = self.separators + [high]
        for i, (size, below, crc) in enumerate(entries):
            self.children.append(Child(first + i, size, below, self.sizes, self.below, crc, bounds[i], bounds[i + 1]))
            self.sizes += size
            self.below += below

    def find(self, key: Key) -> Child:
        return self.children[bisect_right(self.separators, key) - 1]


class Page:
    """The head of a page."""

    def __init__(self, fields: Bytes, count: int, child: Child) -> None:
        width = fields.fixed(1)
        require(1 <= width <= 8, fields.what)
        self.offsets = [fields.fixed(width) for _ in range(count + 1)]
        is_rising = self.offsets == sorted(self.offsets)
        require(is_rising and self.offsets[0] == 0 and self.offsets[-1] == child.below, fields.what)
        # The first label of each chunk, and then the end.
        self.firsts = [0]
        for i in range(1, count):
            if self.offsets[i + 1] - self.offsets[self.firsts[-1]] > CHUNK_BYTES:
                self.firsts.append(i)
        self.checksums = [fields.fixed(4) for _ in self.firsts]
        self.firsts.append(count)
        self.places = {key: i for i, key in enumerate(_names(fields, count, child.low, child.high))}


class Archive:
    """An open archive. `relation` is "reach", "order" or "adjacency", and `vertices` counts them."""

    def __init__(self, source: File | URL) -> None:
        self._source = source
        front = source.read(0, FRONT_BYTES)
        if not front.startswith(MAGIC):
            raise Error("this is not a reachlabel archive")
        fields = Bytes(front, "the header")
        fields.take(len(MAGIC))
        version, crc = fields.fixed(4), fields.fixed(4)
        if version not in (1, 2):
            raise Error(f"the archive has format {version}, and this reader reads format 1 or 2")
        size, self.fingerprint, self.vertices, self.edges, _, _, _, detail_at = (fields.fixed(8) for _ in range(8))
        detail_size, _, root_size = (fields.fixed(4) for _ in range(3))
        relation, self._shift, self._directory_shift, scheme_size = fields.take(4)
        fields.take(scheme_size)
        root = Bytes(fields.take(root_size), "the root")
        require(checksum(front[16:fields.at]) == crc, "the header")
        require(relation < len(RELATIONS) and self._shift <= 10 and self._directory_shift <= 40, "the header")
        if source.size not in (None, size):
            raise DamagedError(f"the archive has {source.size} bytes, not {size}")

        self.relation = RELATIONS[relation]
        self._pages = _groups(self.vertices, self._shift)
        self._directories_at, self._pages_at = fields.at, detail_at + detail_size
        self._root = Index(root, 0, _groups(self._pages, self._directory_shift), _key(b"0"), ABOVE_ALL)
        require(fields.at + self._root.sizes == detail_at and self._pages_at + self._root.below == size, "the root")
        self._front = front
        self._checked = lru_cache(CACHED)(self._read_checked)
        self._directory = lru_cache(CACHED)(self._read_directory)
        self._page = lru_cache(CACHED)(self._read_page)

    def _read_checked(self, offset: int, size: int, crc: int, what: str) -> bytes:
        is_at_hand = offset + size <= len(self._front)
        data = self._front[offset:offset + size] if is_at_hand else self._source.read(offset, size)
        if len(data) != size or checksum(data) != crc:
            raise DamagedError(f"{what} is damaged, or the archive has been replaced")
        return data

    def _read_directory(self, child: Child) -> Index:
        data = self._read_checked(self._directories_at + child.sizes_before, child.size, child.checksum, "a directory")
        first = child.number << self._directory_shift
        count = min(1 << self._directory_shift, self._pages - first)
        index = Index(Bytes(data, "a directory"), first, count, child.low, child.high)
        require(index.sizes + index.below == child.below, "a directory")
        return index

    def _read_page(self, at: int, child: Child) -> Page:
        count = min(1 << self._shift, self.vertices - (child.number << self._shift))
        return Page(Bytes(self._read_checked(at, child.size, child.checksum, "a page"), "a page"), count, child)

    def _find(self, name: str) -> bytes | None:
        if not isinstance(name, str):
            raise TypeError(f"a vertex's name is a str, not {type(name).__name__}")
        if self.vertices == 0:
            return None
        key = _key(name.encode("utf-8", "surrogatepass"))
        directory = self._root.find(key)
        child = self._directory(directory).find(key)
        at = self._pages_at + directory.below_before + child.sizes_before + child.below_before
        page = self._page(at, child)
        place = page.places.get(key)
        if place is None:
            return None
        chunk = bisect_right(page.firsts, place) - 1
        start, end = page.offsets[page.firsts[chunk]], page.offsets[page.firsts[chunk + 1]]
        labels = self._checked(at + child.size + start, end - start, page.checksums[chunk], "a label")
        return labels[page.offsets[place] - start:page.offsets[place + 1] - start]

    def __contains__(self, name: str) -> bool:
        return self._find(name) is not None

    def label(self, name: str) -> bytes:
        """Returns a vertex's bare label, for decode."""
        label = self._find(name)
        if label is None:
            raise UnknownVertexError(f"unknown vertex {name!r}")
        return label

    def token(self, name: str) -> str:
        """Returns a vertex's label as text, for decode_tokens."""
        return make_token(self.relation, self.fingerprint, self.label(name))

    def ask(self, u: str, v: str) -> str:
        """Answers the archive's relation, as decode does."""
        return decode(self.relation, self.label(u), self.label(v))

    def reaches(self, u: str, v: str) -> bool:
        """Whether a path leads from u to v; in an order, whether u is at most v."""
        return decode("reach", self.label(u), self.label(v)) == "true"

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Archive:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def open(location: str | os.PathLike[str] | bytes) -> Archive:
    """Opens the archive at a path or an http(s) URL, or in some bytes. It reads only what is asked for."""
    source: File | URL
    if isinstance(location, (bytes, bytearray, memoryview)):
        source = File(io.BytesIO(location))
    elif isinstance(location, str) and location.lower().startswith(("http://", "https://")):
        source = URL(location)
    elif isinstance(location, str) and location.startswith("s3://"):
        raise Error("give a public or presigned https:// URL of the object")
    else:
        source = File(io.open(location, "rb"))
    try:
        return Archive(source)
    except BaseException:
        source.close()
        raise
