"""Labels as text, with their relation, their archive's fingerprint and a checksum."""

from __future__ import annotations

import base64
import re

from ._bytes import RELATIONS, DamagedError, Error, checksum, require
from ._labels import decode, format_of

HEAD = 9


def make_token(relation: str, fingerprint: int, label: bytes) -> str:
    body = bytes([RELATIONS.index(relation)]) + fingerprint.to_bytes(8, "little") + label
    text = base64.urlsafe_b64encode(body + checksum(body).to_bytes(4, "little"))
    return f"rl{format_of(label)}_{text.decode().rstrip('=')}"


def _open_token(token: str) -> tuple[str, int, bytes]:
    match = re.fullmatch(r"rl([0-9]{1,5})_([A-Za-z0-9_-]*)", token)
    if not match:
        raise DamagedError("a token starts with rl1_ or rl2_, followed by letters, digits, - and _")
    if match[1] not in ("1", "2"):
        raise Error(f"token format {match[1]} is not known to this reader, which reads format 1 or 2")
    require(len(match[2]) % 4 != 1, "a token")
    data = base64.urlsafe_b64decode(match[2] + "==")
    require(len(data) >= HEAD + 4 and data[0] < len(RELATIONS), "a token")
    fields = RELATIONS[data[0]], int.from_bytes(data[1:HEAD], "little"), data[HEAD:-4]
    # This checks the format, the checksum and the spare bits at once.
    require(make_token(*fields) == token, "a token")
    return fields


def decode_tokens(u: str, v: str) -> str:
    """Answers the question that two tokens' archive was made for, as decode does."""
    a, b = _open_token(u), _open_token(v)
    if a[:2] != b[:2]:
        raise Error("the tokens come from different archives")
    return decode(a[0], a[2], b[2])
