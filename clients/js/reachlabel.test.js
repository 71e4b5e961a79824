// REACHLABEL_VECTORS names other vectors than the stored ones.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { dirname, resolve } from "node:path";
import { test } from "node:test";

import { decode, decodeTokens, open, ReachlabelError, UnknownVertexError } from "./reachlabel.js";

const path = resolve(process.env.REACHLABEL_VECTORS || "../vectors.json");
const vectors = JSON.parse(readFileSync(path, "utf8"));
const fileOf = vector => resolve(dirname(path), vector.file);

function bytesOf(vector) {
  const stored = readFileSync(fileOf(vector));
  const data = new Uint8Array("size" in vector ? vector.size : stored.length);
  data.set(stored.subarray(0, data.length));
  for (const [offset, value] of vector.patch || []) data[offset] = value;
  return data;
}

// below gives seeded random numbers.
let state = 1;
const below = n => (state = (state * 48271) % 2147483647) % n;

test("archives", async () => {
  for (const vector of vectors.archives) {
    const a = await open(fileOf(vector));
    assert.deepEqual([a.relation, a.vertices], [vector.relation, vector.vertices]);
    for (const [u, v, answer] of vector.pairs) {
      assert.equal(await a.ask(u, v), answer, `${vector.file}: ${u}, ${v}`);
      if (a.relation === "adjacency") await assert.rejects(a.reaches(u, v), ReachlabelError);
      else assert.equal(await a.reaches(u, v), ["true", "less", "equal"].includes(answer));
    }
    for (const [name, token] of Object.entries(vector.tokens)) assert.equal(await a.token(name), token);
    for (const name of vector.unknown) {
      assert.equal(await a.has(name), false);
      await assert.rejects(a.label(name), UnknownVertexError);
    }
  }
});

test("paths", async () => {
  for (const vector of vectors.archives) {
    const a = await open(fileOf(vector));
    assert.equal(a.hasEdges, "paths" in vector);
    for (const { from, to, names } of vector.paths || []) assert.deepEqual(await a.path(from, to), names);
    await assert.rejects(a.path(vector.unknown[0], vector.unknown[0]), a.hasEdges ? UnknownVertexError : /--with-edges/);
  }
});

test("damaged archives", async () => {
  const isDamage = error => error instanceof ReachlabelError && !(error instanceof UnknownVertexError);
  for (const vector of vectors.damaged) {
    const ask = a => ("to" in vector ? a.path(vector.name, vector.to) : a.label(vector.name));
    await assert.rejects(open(bytesOf(vector)).then(ask), isDamage, JSON.stringify(vector));
  }
});

test("tokens", () => {
  for (const [u, v, answer] of vectors.tokens) {
    if (answer === "error") assert.throws(() => decodeTokens(u, v), ReachlabelError, u);
    else assert.equal(decodeTokens(u, v), answer);
  }
});

test("URLs", async t => {
  const vector = vectors.archives.reduce((a, b) => (bytesOf(a).length > bytesOf(b).length ? a : b));
  const [data, [u, v, answer]] = [bytesOf(vector), vector.pairs[vector.pairs.length - 1]];
  let sent = [];
  const server = createServer((request, response) => {
    if (request.url === "/cut") return response.writeHead(206, { "Content-Length": 99 }).write("x", () => response.destroy());
    const [first, last] = request.headers.range.match(/\d+/g).map(Number);
    const [status, body] = { "/ranged": [206, data.subarray(first, last + 1)], "/whole": [200, data] }[request.url] || [404, ""];
    sent.push(body.length);
    response.writeHead(status).end(body);
  }).listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  const base = `http://127.0.0.1:${server.address().port}`;

  assert.equal(await (await open(`${base}/ranged`)).ask(u, v), answer);
  assert.ok(sent.length <= 7 && Math.max(...sent) <= 32 << 10, String(sent));
  sent = [];
  assert.deepEqual([await (await open(new URL(`${base}/whole`))).ask(u, v), sent], [answer, [data.length]]);
  await assert.rejects(open(`${base}/absent?signature=secret`), /\/absent: the server answered 404$/);
  await assert.rejects(open(`${base}/cut`), ReachlabelError);
});

test("altered bytes give an error or the same answer", async () => {
  for (const vector of vectors.archives) {
    for (const [u, v, answer] of vector.pairs.slice(0, 20)) {
      const data = bytesOf(vector);
      data[below(data.length)] ^= 1 + below(255);
      const got = await open(data).then(a => a.ask(u, v)).catch(error => error);
      assert.ok(got === answer || got instanceof ReachlabelError, `${vector.file}: ${got}`);
    }
  }
});

test("any label gives an answer or an error", async () => {
  let refused = 0;
  for (const vector of vectors.archives) {
    const a = await open(bytesOf(vector));
    for (const [u, v] of Array(5).fill(vector.pairs).flat()) {
      const [label, other] = [await a.label(u), await a.label(v)];
      label[below(label.length)] = below(256);
      try {
        decode(a.relation, label.subarray(0, label.length - below(2)), other);
      } catch (error) {
        assert.ok(error instanceof ReachlabelError, error.stack);
        refused++;
      }
    }
  }
  assert.ok(refused > 0);
});
