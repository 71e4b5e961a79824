"""Finds a shortest path by a search from both of its ends."""

from __future__ import annotations

from ._bytes import Bytes, require
from ._labels import decode
from ._table import Table

FORWARD, BACKWARD = 0, 1
ROWS_IN_RECORD = 16
# The labels thin out a level that is this wide, and twice as wide as the one before.
WIDE = 16


def _row(edges: Table, vertices: int, vertex: int, side: int) -> list[int]:
    """Returns the successors of a vertex, or its predecessors."""
    group, place = divmod(vertex, ROWS_IN_RECORD)
    record = Bytes(edges.label(2 * group + side), "a row")
    for _ in range(place):
        record.take(record.varint())
    gaps = Bytes(record.take(record.varint()), "a row")
    ends = [-1]
    while gaps.left():
        ends.append(ends[-1] + 1 + gaps.varint(5))
    require(ends[-1] < vertices, "a row")
    return ends[1:]


def _back_to_start(parents: dict[int, int], vertex: int) -> list[int]:
    path = [vertex]
    while parents[path[-1]] != path[-1]:
        path.append(parents[path[-1]])
    return path


def shortest_path(labels: Table, edges: Table, u: int, v: int) -> list[int] | None:
    """Returns the least of the shortest paths."""
    is_directed = labels.relation != "adjacency"

    def reaches(x: int, y: int) -> bool:
        return decode("reach", labels.label(x), labels.label(y)) == "true"

    if is_directed and not reaches(u, v):
        return None
    levels, parents = [[u], [v]], [{u: u}, {v: v}]
    while all(levels):
        # A forward level is in the order of the least paths to its vertices.
        for middle in levels[FORWARD]:
            if middle in parents[BACKWARD]:
                return _back_to_start(parents[FORWARD], middle)[::-1] + _back_to_start(parents[BACKWARD], middle)[1:]
        side = FORWARD if len(levels[FORWARD]) <= len(levels[BACKWARD]) else BACKWARD
        found = []
        for x in levels[side] if side == FORWARD else sorted(levels[side]):
            for y in _row(edges, labels.vertices, x, side):
                if y not in parents[side]:
                    parents[side][y] = x
                    found.append(y)
        if is_directed and len(found) >= max(WIDE, 2 * len(levels[side])):
            found = [y for y in found if (reaches(y, v) if side == FORWARD else reaches(u, y))]
        levels[side] = found
    # The labels of a directed graph have said that there is a path.
    require(not is_directed, "the archive")
    return None
