"""Finds a label by its name or its number: in the root, a directory and a page, each under a checksum."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache

from ._bytes import RELATIONS, Bytes, DamagedError, Error, checksum, require
from ._sources import Source

MAGIC = b"\x89RLABEL\n"
FRONT_BYTES = 16 << 10
CHUNK_BYTES = 8 << 10
# So many directories, pages and chunks of each archive are kept.
CACHED = 256

# A key sorts as its name does: numbers first, by length, and then the rest.
Key = tuple[int, int, bytes]
ABOVE_ALL: Key = (2, 0, b"")


def key_of(name: bytes) -> Key:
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
        keys.append(key_of(name))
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

    def find(self, key: Key) -> int:
        return self.children[bisect_right(self.separators, key) - 1].number


class Page:
    """The head of a page."""

    def __init__(self, fields: Bytes, count: int, child: Child, labels_at: int) -> None:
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
        self.keys = _names(fields, count, child.low, child.high)
        self.labels_at = labels_at


class Table:
    """The names and labels of an archive, or the records of its edges, which have the same layout.

    It begins at the byte `start` of the source, with the bytes `front`.
    """

    def __init__(self, source: Source, start: int, front: bytes) -> None:
        if not front.startswith(MAGIC):
            raise Error("this is not a reachlabel archive")
        fields = Bytes(front, "the header")
        fields.take(len(MAGIC))
        version, crc = fields.fixed(4), fields.fixed(4)
        if version not in (1, 2, 3):
            raise Error(f"the archive has format {version}, and this reader reads formats 1 to 3")
        self.size, self.fingerprint, self.vertices, self.edges, _, _, _, detail_at = (fields.fixed(8) for _ in range(8))
        detail_size, _, root_size = (fields.fixed(4) for _ in range(3))
        relation, self._shift, self._directory_shift, scheme_size = fields.take(4)
        fields.take(scheme_size)
        root = Bytes(fields.take(root_size), "the root")
        require(checksum(front[16:fields.at]) == crc, "the header")
        require(relation < len(RELATIONS) and self._shift <= 10 and self._directory_shift <= 40, "the header")

        self.relation, self.header_sum = RELATIONS[relation], crc
        self._edge_checksum = root.take(4) if version == 3 else b""
        self._pages = _groups(self.vertices, self._shift)
        self._root = Index(root, 0, _groups(self._pages, self._directory_shift), key_of(b"0"), ABOVE_ALL)
        self._directories_at, self._edges_at = fields.at, detail_at + detail_size
        self._pages_at = self.size - self._root.below
        self.edge_bytes = self._pages_at - self._edges_at
        fits = self.edge_bytes > 0 if version == 3 else self.edge_bytes == 0
        require(fits and fields.at + self._root.sizes == detail_at, "the root")
        self._source, self._start, self._front = source, start, front
        self._checked = lru_cache(CACHED)(self._read_checked)
        self._directory = lru_cache(CACHED)(self._read_directory)
        self._page = lru_cache(CACHED)(self._read_page)

    def open_edges(self) -> Table:
        front = self._source.read(self._edges_at, min(self.edge_bytes, FRONT_BYTES))
        require(front.startswith(MAGIC + (1).to_bytes(4, "little") + self._edge_checksum), "the header of the edges")
        table = Table(self._source, self._edges_at, front)
        require((table.size, table.vertices) == (self.edge_bytes, 2 * _groups(self.vertices, 4)), "the edges")
        return table

    def _read_checked(self, offset: int, size: int, crc: int, what: str) -> bytes:
        is_at_hand = offset + size <= len(self._front)
        data = self._front[offset:offset + size] if is_at_hand else self._source.read(self._start + offset, size)
        if len(data) != size or checksum(data) != crc:
            raise DamagedError(f"{what} is damaged, or the archive has been replaced")
        return data

    def _read_directory(self, number: int) -> Index:
        child = self._root.children[number]
        data = self._read_checked(self._directories_at + child.sizes_before, child.size, child.checksum, "a directory")
        first = number << self._directory_shift
        count = min(1 << self._directory_shift, self._pages - first)
        index = Index(Bytes(data, "a directory"), first, count, child.low, child.high)
        require(index.sizes + index.below == child.below, "a directory")
        return index

    def _read_page(self, number: int) -> Page:
        directory, place = divmod(number, 1 << self._directory_shift)
        child = self._directory(directory).children[place]
        at = self._pages_at + self._root.children[directory].below_before + child.sizes_before + child.below_before
        count = min(1 << self._shift, self.vertices - (number << self._shift))
        head = Bytes(self._read_checked(at, child.size, child.checksum, "a page"), "a page")
        return Page(head, count, child, at + child.size)

    def find(self, key: Key) -> int | None:
        """Returns the number of the vertex."""
        if self.vertices == 0:
            return None
        number = self._directory(self._root.find(key)).find(key)
        keys = self._page(number).keys
        place = bisect_right(keys, key) - 1
        return (number << self._shift) + place if keys[place] == key else None

    def name(self, vertex: int) -> bytes:
        number, place = divmod(vertex, 1 << self._shift)
        return self._page(number).keys[place][2]

    def label(self, vertex: int) -> bytes:
        number, place = divmod(vertex, 1 << self._shift)
        page = self._page(number)
        chunk = bisect_right(page.firsts, place) - 1
        start, end = page.offsets[page.firsts[chunk]], page.offsets[page.firsts[chunk + 1]]
        labels = self._checked(page.labels_at + start, end - start, page.checksums[chunk], "a label")
        return labels[page.offsets[place] - start:page.offsets[place + 1] - start]
