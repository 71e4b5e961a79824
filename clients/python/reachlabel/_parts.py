"""The labels of dense graphs, whose vertices lie in parts."""

from __future__ import annotations

from bisect import bisect_right

from ._bytes import Bits, elias_fano, require, set_bits

BITMAP, MEMBERS, RUNS, OTHERS = range(4)


class Dictionary:
    """A set of numbers below a universe."""

    def __init__(self, bits: Bits, universe: int) -> None:
        self.universe, self.form = universe, bits.take(2)
        self.bitmap = bits.take(universe) if self.form == BITMAP else 0
        self.entries: list[int] = []
        count = 0 if self.form == BITMAP else bits.take(bits.take(5))
        require(count <= universe, "a label")
        if count:
            width = (universe // count).bit_length() - 1
            lows = bits.take(count * width)
            high_bits = count + ((universe - 1) >> width) + 1
            self.entries = elias_fano(bits.take(high_bits), lows, count, width)
            bits.take((high_bits - 1) // 256 * count.bit_length())  # The marks only speed a search.

    def __contains__(self, x: int) -> bool:
        require(x < self.universe, "a label")
        if self.form == BITMAP:
            return (self.bitmap >> x) & 1 == 1
        up_to = bisect_right(self.entries, x)
        if self.form == RUNS:
            return up_to % 2 == 1
        is_listed = up_to > 0 and self.entries[up_to - 1] == x
        return is_listed == (self.form == MEMBERS)


class Parts:
    def __init__(self, label: bytes) -> None:
        bits = Bits(label)
        bits.take(2)
        self.ordered, has_hubs, width = bits.take(1) == 1, bits.take(1), bits.take(5)
        parts, self.part, self.start = 1, 0, 0
        if bits.take(1):
            parts += bits.take(6)
            self.part, self.start = bits.take((parts - 1).bit_length()), bits.take(width)
        self.size, self.index = bits.take(width) + 1, bits.take(width)
        self.level = bits.take(bits.take(5)) if self.ordered else 0
        hubs = bits.take(12) + 1 if has_hubs else 0
        self.above, self.below = bits.take(hubs), bits.take(hubs)
        # What all the labels of an archive have alike.
        self.shape = (self.ordered, width, parts, hubs)

        bitmaps, self.black = set_bits(bits.take(parts)), bits.take(parts)
        ends = [bits.take(width) for _ in bitmaps]
        self.windows = {part: range(start, end) for part, start, end in zip(bitmaps, [0] + ends, ends)}
        self.window_bits = Dictionary(bits, ends[-1]) if ends else None
        self.exceptions = None
        if bits.take(1):
            self.exceptions = Dictionary(bits, bits.take(width) + 1 if parts > 1 else self.size)
        require(self.part < parts and self.index < self.size and bits.left() < 8, "a label")

    def related(self, other: Parts) -> bool:
        """Whether this vertex reaches the other or, if they are not ordered, is adjacent to it."""
        if (self.part, self.index) == (other.part, other.index):
            return self.ordered
        if self.ordered and self.level >= other.level:
            return False
        first, second = sorted((self, other), key=lambda label: (label.part, label.index))
        return self.above & other.below != 0 or first._joined(second)

    def _joined(self, later: Parts) -> bool:
        require((later.part in self.windows) == (self.part in later.windows), "a label")
        if later.part not in self.windows:
            is_black = (self.black >> later.part) & 1 == 1
            return is_black != (self._excepts(later) or later._excepts(self))
        a, b, i, j = self.size, later.size, self.index, later.index
        if self.part == later.part:
            mine, theirs = j - i - 1, a - (j - i) - 1
        else:
            mine, theirs = (j - i * b // a) % b, (i - ((j + 1) * a + b - 1) // b) % a
        if mine < len(self.windows[later.part]):
            return self._window_bit(later.part, mine)
        return later._window_bit(self.part, theirs)

    def _window_bit(self, part: int, i: int) -> bool:
        require(0 <= i < len(self.windows[part]), "a label")
        return self.window_bits is not None and self.windows[part][i] in self.window_bits

    def _excepts(self, other: Parts) -> bool:
        return self.exceptions is not None and other.start + other.index in self.exceptions
