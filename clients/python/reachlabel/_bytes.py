"""Errors, checksums, and cursors over bytes and bits. docs/format.md is the specification."""

from __future__ import annotations

RELATIONS = ("reach", "order", "adjacency")


class Error(Exception):
    """Any failure of this package."""


class DamagedError(Error):
    """An archive, a token or a label that is cut short or altered."""


class UnknownVertexError(Error, LookupError):
    """A name that the archive does not have."""


def require(condition: bool, what: str) -> None:
    if not condition:
        raise DamagedError(f"{what} is damaged")


def _crc_of_byte(crc: int) -> int:
    for _ in range(8):
        crc = (crc >> 1) ^ (0x82F63B78 if crc & 1 else 0)
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def checksum(data: bytes) -> int:
    """CRC-32C."""
    crc = 0xFFFFFFFF
    for byte in data:
        crc = _CRC_TABLE[(crc ^ byte) & 0xFF] ^ (crc >> 8)
    return crc ^ 0xFFFFFFFF


class Bytes:
    """Reads fields from the front of some bytes, which messages call `what`."""

    def __init__(self, data: bytes, what: str) -> None:
        self.data, self.what, self.at = data, what, 0

    def left(self) -> int:
        return len(self.data) - self.at

    def take(self, size: int) -> bytes:
        require(0 <= size <= self.left(), self.what)
        self.at += size
        return self.data[self.at - size:self.at]

    def fixed(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def varint(self, longest: int = 8) -> int:
        value = 0
        for i in range(longest):
            byte = self.fixed(1)
            value |= (byte & 0x7F) << (7 * i)
            if byte < 0x80:
                return value
        raise DamagedError(f"{self.what} is damaged")


class Bits:
    """Reads a label's bit fields, the lowest bit of each byte first."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def left(self) -> int:
        return 8 * len(self.data) - self.at

    def take(self, width: int) -> int:
        require(width <= self.left(), "a label")
        first, self.at = self.at, self.at + width
        covering = int.from_bytes(self.data[first // 8:(self.at + 7) // 8], "little")
        return (covering >> (first % 8)) & ((1 << width) - 1)


def elias_fano(highs: int, lows: int, count: int, width: int) -> list[int]:
    """Joins the two halves of a rising list. Entry i sets the bit at i plus its high part."""
    places = set_bits(highs)
    require(len(places) == count, "a label")
    mask = (1 << width) - 1
    return [((place - i) << width) | ((lows >> (i * width)) & mask) for i, place in enumerate(places)]


def set_bits(word: int) -> list[int]:
    return [place for place, digit in enumerate(reversed(f"{word:b}")) if digit == "1"]
