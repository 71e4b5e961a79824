"""Ranges of a file, of bytes, or of a URL."""

from __future__ import annotations

import contextlib
import http.client
import io
import os
import threading
import urllib.error
import urllib.parse
import urllib.request
from typing import Any, Protocol

from ._bytes import Error

TIMEOUT_SECONDS = 60
# Cloudflare refuses the name that urllib gives.
USER_AGENT = "reachlabel-python"
# A server that ignores Range sends everything, which is kept if it is no larger than this.
LARGEST_WHOLE = 64 << 20


class Source(Protocol):
    # The size of a URL's archive may stay unknown.
    size: int | None

    @property
    def location(self) -> str | bytes:
        """What opens it again."""

    def read(self, offset: int, size: int) -> bytes:
        """Returns fewer bytes only at the end."""

    def close(self) -> None: ...


class Memory:
    def __init__(self, data: bytes) -> None:
        self.location = data
        self.size: int | None = len(data)

    def read(self, offset: int, size: int) -> bytes:
        return self.location[offset:offset + size]

    def close(self) -> None:
        pass


class File:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.location = os.path.abspath(path)
        self.file, self.lock = open(path, "rb"), threading.Lock()
        self.size: int | None = self.file.seek(0, io.SEEK_END)

    def read(self, offset: int, size: int) -> bytes:
        # Forked processes share the file's position. Windows has neither fork nor pread.
        if hasattr(os, "pread"):
            return os.pread(self.file.fileno(), size, offset)
        with self.lock:
            self.file.seek(offset)
            return self.file.read(size)

    def close(self) -> None:
        self.file.close()


class Connections(urllib.request.HTTPHandler, urllib.request.HTTPSHandler):
    """Keeps a connection to each host for each thread, where urllib makes one for each request."""

    def __init__(self) -> None:
        urllib.request.HTTPSHandler.__init__(self)
        self.kept: dict[tuple[int, int, str, str], tuple[http.client.HTTPConnection, http.client.HTTPResponse]] = {}

    def do_open(self, http_class: Any, req: urllib.request.Request, **options: Any) -> http.client.HTTPResponse:
        if req.host != urllib.parse.urlsplit(req.full_url).netloc:  # It goes through a proxy.
            return super().do_open(http_class, req, **options)
        # A forked process must not share its parent's socket.
        key = (os.getpid(), threading.get_ident(), req.type, req.host)
        connection, last = self.kept.pop(key, (None, None))
        if connection and last:
            # The last body must have been read to its end, and the server may have hung up since.
            with contextlib.suppress(OSError, http.client.HTTPException):
                if last.length == 0:
                    return self._ask(key, connection, req)
            connection.close()
        return self._ask(key, http_class(req.host, timeout=req.timeout, **options), req)

    def _ask(
        self, key: tuple[int, int, str, str], connection: http.client.HTTPConnection, request: urllib.request.Request
    ) -> http.client.HTTPResponse:
        connection.request("GET", request.selector, headers=dict(request.header_items()))
        response = connection.getresponse()
        self.kept[key] = connection, response
        return response

    def close(self) -> None:
        while self.kept:
            self.kept.popitem()[1][0].close()


class URL:
    def __init__(self, url: str) -> None:
        parts = urllib.parse.urlsplit(url)
        # A query may be a signature, so messages leave it out.
        self.location, self.name = url, f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
        self.size: int | None = None
        self.whole: bytes | None = None
        self.connections = Connections()
        self.opener = urllib.request.build_opener(self.connections)

    def read(self, offset: int, size: int) -> bytes:
        if self.whole is not None or size == 0:
            return (self.whole or b"")[offset:offset + size]
        try:
            return self._fetch(offset, size)
        except urllib.error.HTTPError as error:
            error.close()
            raise Error(f"{self.name}: the server answered {error.code}") from None
        except (http.client.InvalidURL, ValueError):
            raise Error(f"{self.name}: the URL is not valid") from None
        except (OSError, http.client.HTTPException) as error:
            raise Error(f"{self.name}: {error}") from None

    def _fetch(self, offset: int, size: int) -> bytes:
        # A program may have called install_opener, whose result has no public name.
        opener = vars(urllib.request).get("_opener") or self.opener
        headers = {"Range": f"bytes={offset}-{offset + size - 1}"}
        if "Python-urllib" in str(opener.addheaders):
            headers["User-Agent"] = USER_AGENT
        request = urllib.request.Request(self.location, headers=headers)
        with opener.open(request, timeout=TIMEOUT_SECONDS) as response:
            is_range = response.status == http.client.PARTIAL_CONTENT
            data: bytes = response.read(size if is_range else LARGEST_WHOLE + 1)
            if response.length and len(data) < size:
                raise http.client.IncompleteRead(data, response.length)
            total = response.headers.get("Content-Range", "").rpartition("/")[2]
        if is_range:
            self.size = int(total) if total.isdecimal() else None
            return data
        if len(data) > LARGEST_WHOLE:
            raise Error(f"{self.name}: the server ignores Range, and the archive is over 64 MiB")
        self.whole, self.size = data, len(data)
        return data[offset:offset + size]

    def close(self) -> None:
        self.whole = None
        self.connections.close()
