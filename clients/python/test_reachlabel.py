"""Run with: python3 -m unittest. REACHLABEL_VECTORS names other vectors than the stored ones."""

import contextlib
import http.server
import json
import multiprocessing
import os
import pickle
import random
import tempfile
import threading
import unittest
import urllib.request
from pathlib import Path

import reachlabel
from reachlabel._sources import URL

PATH = Path(os.environ.get("REACHLABEL_VECTORS", Path(__file__).parent.parent / "vectors.json"))
VECTORS = json.loads(PATH.read_text("utf-8"))


def bytes_of(vector):
    data = bytearray((PATH.parent / vector["file"]).read_bytes())
    for offset, value in vector.get("patch", []):
        data[offset] = value
    size = vector.get("size", len(data))
    return bytes(data[:size].ljust(size, b"\0"))


@contextlib.contextmanager
def serving(data, ranges=True, connections=None, hangs_up=False):
    """Yields a URL, and the sizes of the bodies sent."""
    sent = []

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.0" if connections is None else "HTTP/1.1"

        def do_GET(self):
            if connections is not None:
                connections.add(self.client_address)
                self.close_connection = hangs_up
            if self.headers["User-Agent"].startswith("Python-urllib"):  # As Cloudflare does.
                return self.send_error(403)
            if not self.path.startswith("/g.labels"):
                return self.send_error(404)
            first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
            body = data[first:last + 1] if ranges else data
            self.send_response(206 if ranges else 200)
            self.send_header("Content-Range", f"bytes {first}-{first + len(body) - 1}/{len(data)}")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            sent.append(len(body))
            self.wfile.write(body[:10] if self.path.endswith("?cut") else body)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/g.labels", sent
        finally:
            server.shutdown()


class Vectors(unittest.TestCase):
    def test_archives(self):
        for vector in VECTORS["archives"]:
            with self.subTest(vector["file"]), reachlabel.open(PATH.parent / vector["file"]) as a:
                self.assertEqual((a.relation, a.vertices), (vector["relation"], vector["vertices"]))
                for u, v, answer in vector["pairs"]:
                    self.assertEqual(a.ask(u, v), answer, (u, v))
                    if a.relation == "adjacency":
                        self.assertRaises(reachlabel.Error, a.reaches, u, v)
                    else:
                        self.assertIs(a.reaches(u, v), answer in ("true", "less", "equal"))
                for name, token in vector["tokens"].items():
                    self.assertEqual(a.token(name), token)
                for name in vector["unknown"]:
                    self.assertNotIn(name, a)
                    self.assertRaises(reachlabel.UnknownVertexError, a.label, name)

    def test_paths(self):
        for vector in VECTORS["archives"]:
            with self.subTest(vector["file"]), reachlabel.open(PATH.parent / vector["file"]) as a:
                self.assertEqual(a.has_edges, "paths" in vector)
                for path in vector.get("paths", []):
                    self.assertEqual(a.path(path["from"], path["to"]), path["names"])
                with self.assertRaisesRegex(reachlabel.Error, "unknown vertex" if a.has_edges else "--with-edges"):
                    a.path(vector["unknown"][0], vector["unknown"][0])

    def test_reaches_many(self):
        for vector in VECTORS["archives"]:
            a, pairs = reachlabel.open(bytes_of(vector)), vector["pairs"]
            if a.relation == "adjacency":
                self.assertRaises(reachlabel.Error, a.reaches_many, [pairs[0][:2]])
                continue
            expected = [answer in ("true", "less", "equal") for _, _, answer in pairs]
            self.assertEqual(a.reaches_many((u, v) for u, v, _ in pairs), expected)
            self.assertRaises(reachlabel.UnknownVertexError, a.reaches_many, [(pairs[0][0], vector["unknown"][0])])

    def test_pickles_open_the_same_location(self):
        vector = VECTORS["archives"][-1]
        pairs, answers = [pair[:2] for pair in vector["pairs"]], [pair[2] for pair in vector["pairs"]]
        with serving(bytes_of(vector)) as (url, _):
            for location in url, bytes_of(vector):
                with reachlabel.open(location) as a, pickle.loads(pickle.dumps(a)) as copy:
                    self.assertEqual(copy.ask(*pairs[0]), answers[0])
        with reachlabel.open(PATH.parent / vector["file"]) as a, multiprocessing.get_context("spawn").Pool(2) as pool:
            self.assertEqual(pool.starmap(a.ask, pairs), answers)

    def test_a_pickle_refuses_another_archive_in_its_place(self):
        first, second = VECTORS["archives"][:2]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "g.labels")
            path.write_bytes(bytes_of(first))
            with reachlabel.open(path) as a:
                pickled = pickle.dumps(a)
            path.write_bytes(bytes_of(second))
            with pickle.loads(pickled) as copy:
                self.assertRaises(reachlabel.DamagedError, copy.label, second["pairs"][0][0])

    def test_damaged_archives(self):
        for vector in VECTORS["damaged"]:
            with self.subTest(vector), self.assertRaises(reachlabel.Error) as caught:
                a = reachlabel.open(bytes_of(vector))
                a.path(vector["name"], vector["to"]) if "to" in vector else a.label(vector["name"])
            self.assertNotIsInstance(caught.exception, reachlabel.UnknownVertexError)

    def test_tokens(self):
        for u, v, answer in VECTORS["tokens"]:
            if answer == "error":
                self.assertRaises(reachlabel.Error, reachlabel.decode_tokens, u, v)
            else:
                self.assertEqual(reachlabel.decode_tokens(u, v), answer)

    def test_urls(self):
        vector = max(VECTORS["archives"], key=lambda vector: len(bytes_of(vector)))
        data = bytes_of(vector)
        u, v, answer = vector["pairs"][-1]
        with serving(data) as (url, sent):
            self.assertEqual(reachlabel.open(url + "?signature=x").ask(u, v), answer)
            self.assertTrue(len(sent) <= 7 and max(sent) <= 32 << 10, sent)
            with self.assertRaisesRegex(reachlabel.Error, r"/absent: the server answered 404$"):
                reachlabel.open(url.replace("g.labels", "absent?signature=secret"))
            with self.assertRaisesRegex(reachlabel.Error, f"^{url}: IncompleteRead"):
                reachlabel.open(url + "?cut")
        with serving(data, ranges=False) as (url, sent):
            self.assertEqual((reachlabel.open(url).ask(u, v), sent), (answer, [len(data)]))

    def test_a_connection_is_kept_until_the_server_hangs_up(self):
        data = bytes(range(256))
        for hangs_up, expected in (False, 1), (True, 10):
            connections = set()
            with serving(data, True, connections, hangs_up) as (url, _), contextlib.closing(URL(url)) as source:
                for offset in range(10):
                    self.assertEqual(source.read(offset, 5), data[offset:offset + 5])
            self.assertEqual(len(connections), expected)

    def test_an_installed_opener_is_used(self):
        seen = []

        class Watcher(urllib.request.BaseHandler):
            def http_request(self, request):
                seen.append(request.full_url)
                return request

        urllib.request.install_opener(urllib.request.build_opener(Watcher))
        self.addCleanup(urllib.request.install_opener, None)
        with serving(b"text") as (url, _):
            self.assertEqual((URL(url).read(0, 4), seen), (b"text", [url]))

    def test_altered_bytes_give_an_error_or_the_same_answer(self):
        choose = random.Random(1)
        for vector in VECTORS["archives"]:
            data = bytes_of(vector)
            for u, v, answer in vector["pairs"][:20]:
                altered = bytearray(data)
                altered[choose.randrange(len(data))] ^= choose.randrange(1, 256)
                with contextlib.suppress(reachlabel.Error):
                    self.assertEqual(reachlabel.open(altered).ask(u, v), answer)
            for path in vector.get("paths", [])[:20]:
                altered = bytearray(data)
                altered[choose.randrange(len(data))] ^= choose.randrange(1, 256)
                with contextlib.suppress(reachlabel.Error):
                    self.assertEqual(reachlabel.open(altered).path(path["from"], path["to"]), path["names"])

    def test_any_label_gives_an_answer_or_an_error(self):
        choose, refused = random.Random(2), 0
        for vector in VECTORS["archives"]:
            a = reachlabel.open(bytes_of(vector))
            for u, v, _ in vector["pairs"] * 5:
                label = bytearray(a.label(u))
                label[choose.randrange(len(label))] = choose.randrange(256)
                try:
                    reachlabel.decode(a.relation, bytes(label[:len(label) - choose.randrange(2)]), a.label(v))
                except reachlabel.Error:
                    refused += 1
        self.assertGreater(refused, 0)
