"""Answers from two labels. Every kind but parts is spelt out as sets, and then compared."""

from __future__ import annotations

from dataclasses import dataclass, field

from ._bytes import RELATIONS, Bits, Bytes, Error, elias_fano, require, set_bits
from ._parts import Parts

RANKED, PLACED, CHAINED, PARTS, PACKED, OUT_INTERVALS, IN_INTERVALS = 0, 1, 2, 3, 4, 6, 7
LONGEST_VARINT = 5


def format_of(label: bytes) -> int:
    return 2 if label and label[0] & 15 == 0b1011 else 1


@dataclass
class Sets:
    kind: int
    number: int
    out_hubs: set[int] = field(default_factory=set)
    in_hubs: set[int] = field(default_factory=set)
    # The first place on the chain that the vertex reaches, and the last that reaches it.
    enters: int | None = None
    leaves: int | None = None
    intervals: list[range] = field(default_factory=list)

    def reaches(self, other: Sets) -> bool:
        if self.kind == OUT_INTERVALS:
            return any(other.number in interval for interval in self.intervals)
        if self.kind == IN_INTERVALS:
            return any(self.number in interval for interval in other.intervals)
        if self.enters is not None and other.leaves is not None and self.enters <= other.leaves:
            return True
        return not self.out_hubs.isdisjoint(other.in_hubs)


def _walk(gaps: bytes, hub: int, step: int) -> set[int]:
    fields, hubs = Bytes(gaps, "a label"), set()
    while fields.left():
        hub += step * (fields.varint(LONGEST_VARINT) + 1)
        require(hub >= 0, "a label")
        hubs.add(hub)
    return hubs


def _hubs(label: bytes) -> Sets:
    fields = Bytes(label, "a label")
    first = fields.fixed(1)
    kind = first & 3
    sizes = (0, 1, 2, 4) if kind == CHAINED else (0, 1, 3, 8)
    out_size, in_size = sizes[(first >> 4) & 3], sizes[first >> 6]
    number, length = divmod(fields.fixed(2 + ((first >> 2) & 3)), 8)
    if length == 7:
        length += fields.varint()
    out_word, out_list = fields.fixed(out_size), fields.take(length)
    in_word, in_list = fields.fixed(in_size), fields.take(fields.left())

    sets = Sets(kind, number, {number}, {number})
    if kind == RANKED:
        sets.out_hubs |= set(set_bits(out_word)) | _walk(out_list, 8 * out_size - 1, 1)
        sets.in_hubs |= set(set_bits(in_word)) | _walk(in_list, 8 * in_size - 1, 1)
        return sets
    sets.out_hubs |= _walk(out_list, number, 1)
    sets.in_hubs |= _walk(in_list, number, -1)
    if kind == PLACED:
        # Its top hubs have no numbers, so they get some that no vertex has.
        sets.out_hubs |= {-1 - bit for bit in set_bits(out_word)}
        sets.in_hubs |= {-1 - bit for bit in set_bits(in_word)}
    else:
        sets.enters = number + out_word - 1 if out_word else None
        sets.leaves = number - in_word + 1 if in_word else None
    return sets


def _unpack(packed: bytes) -> set[int]:
    bits, base = Bits(packed), 0
    hubs: set[int] = set()
    count = bits.take(4) + 1 if packed else 0
    while count:
        length = bits.take(5)
        last = bits.take(length - 1) | (1 << (length - 1)) if length else 0
        width = max(0, length - count.bit_length())
        highs = bits.take((last >> width) + count - 1)
        values = elias_fano(highs, bits.take((count - 1) * width), count - 1, width) + [last]
        hubs.update(base + i + value for i, value in enumerate(values))
        base += last + count
        count = 16 if bits.left() >= 8 else 0
    return hubs


def _intervals(fields: Bytes, number: int) -> list[range]:
    span = fields.varint(LONGEST_VARINT) if fields.left() else 0
    intervals, least = [range(number, number + span + 1)], 0
    while fields.left():
        gap, is_long = divmod(fields.varint(LONGEST_VARINT), 2)
        count = fields.varint(LONGEST_VARINT) + 2 if is_long else 1
        intervals.append(range(least + gap, least + gap + count))
        least += gap + count + 1
    return intervals


def _format2(label: bytes) -> Sets:
    fields = Bytes(label, "a label")
    head = fields.fixed(1)
    is_long = head == 0b00011011
    if is_long:
        head = fields.fixed(1)
    kind = 4 + (head >> 6)
    if is_long:
        require(head & 15 == 0b1000 and kind != 5, "a label")
    else:
        require(kind >= OUT_INTERVALS and len(label) <= 5, "a label")
    number = fields.fixed(1 + ((head >> 4) & 3))
    if kind != PACKED:
        return Sets(kind, number, intervals=_intervals(fields, number))
    out_hubs = _unpack(fields.take(fields.varint(LONGEST_VARINT)))
    return Sets(kind, number, out_hubs | {number}, _unpack(fields.take(fields.left())) | {number})


def parse(label: bytes) -> Sets | Parts:
    require(len(label) > 0, "a label")
    if format_of(label) == 2:
        return _format2(label)
    return Parts(label) if label[0] & 3 == PARTS else _hubs(label)


def decode(relation: str, u: bytes, v: bytes) -> str:
    """Answers from two bare labels of one archive.

    The answer is "true" or "false", or for an order "less", "greater", "equal" or "incomparable".
    """
    return compare(relation, parse(u), parse(v))


def compare(relation: str, a: Sets | Parts, b: Sets | Parts) -> str:
    is_ordered = not isinstance(a, Parts) or a.ordered
    if relation not in RELATIONS or is_ordered == (relation == "adjacency"):
        raise Error(f"the labels do not encode the relation {relation!r}")
    if isinstance(a, Parts) and isinstance(b, Parts) and a.shape == b.shape:
        forward, backward = a.related(b), b.related(a)
    elif isinstance(a, Sets) and isinstance(b, Sets) and a.kind == b.kind:
        forward, backward = a.reaches(b), b.reaches(a)
    else:
        raise Error("the labels come from different archives")
    if relation != "order":
        return "true" if forward else "false"
    if forward:
        return "equal" if backward else "less"
    return "greater" if backward else "incomparable"
