// Answers "does u reach v?" from the archives and tokens that reachlabel writes, in a
// browser or in Node. docs/format.md is the specification.

/** @typedef {"reach" | "order" | "adjacency"} Relation */
/** @typedef {"true" | "false" | "less" | "greater" | "equal" | "incomparable"} Answer */

/** The release of reachlabel that this module belongs to. */
export const version = "3.0.0";

/** @type {Relation[]} */
const RELATIONS = ["reach", "order", "adjacency"];

/** Any failure of this module. */
export class ReachlabelError extends Error {}
/** An archive, a token or a label that is cut short or altered. */
export class DamagedError extends ReachlabelError {}
/** A name that the archive does not have. */
export class UnknownVertexError extends ReachlabelError {}

/** @type {(condition: boolean, what: string) => void} */
function check(condition, what) {
  if (!condition) throw new DamagedError(`${what} is damaged`);
}

// ---- Bytes and bits. Numbers may pass 32 bits, so these multiply where one might shift.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, crc) => {
  for (let i = 0; i < 8; i++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  return crc;
});

/** @type {(data: Uint8Array) => number} CRC-32C. */
const checksum = data => ~data.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), ~0) >>> 0;

/** @type {(x: number) => number} */
const bitLength = x => (x ? x.toString(2).length : 0);

/** @type {<T>(count: number, make: () => T) => T[]} */
function repeat(count, make) {
  const made = [];
  while (made.length < count) made.push(make());
  return made;
}

/** @type {<T>(sorted: T[], x: T) => number} Counts the items that are at most x. */
function upTo(sorted, x) {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Reads fields from the front of some bytes, the lowest bit of each first. */
class Fields {
  /** @param {Uint8Array} data @param {string} what is how messages call them */
  constructor(data, what = "a label") {
    this.data = data;
    this.what = what;
    this.at = 0;
  }

  bitsLeft() {
    return 8 * this.data.length - this.at;
  }

  /** @param {number} width @returns {number} where the bits start */
  skip(width) {
    check(width >= 0 && width <= this.bitsLeft(), this.what);
    this.at += width;
    return this.at - width;
  }

  /** @param {number} at */
  bitAt(at) {
    return (this.data[at >>> 3] >> (at & 7)) & 1;
  }

  /** @param {number} width */
  bits(width) {
    const first = this.skip(width);
    let value = 0;
    for (let at = this.at - 1; at >= first; at--) value = 2 * value + this.bitAt(at);
    return value;
  }

  /** @param {number} width @returns {number[]} the places of the bits that are set */
  mask(width) {
    const first = this.skip(width);
    const places = [];
    for (let i = 0; i < width; i++) if (this.bitAt(first + i)) places.push(i);
    return places;
  }

  /** @param {number} size */
  bytes(size = this.bitsLeft() / 8) {
    return this.data.subarray(this.skip(8 * size) / 8, this.at / 8);
  }

  /** @param {number} longest in bytes */
  varint(longest = 8) {
    let value = 0;
    for (let i = 0; i < longest; i++) {
      value += this.bits(7) * 128 ** i;
      if (!this.bits(1)) return value;
    }
    throw new DamagedError(`${this.what} is damaged`);
  }
}

/**
 * Joins the two halves of a rising list. Entry i sets the bit at i plus its high part.
 * @type {(highs: number[], lows: number[], width: number) => number[]}
 */
function eliasFano(highs, lows, width) {
  check(highs.length === lows.length, "a label");
  return highs.map((place, i) => (place - i) * 2 ** width + lows[i]);
}

// ---- Labels of hubs and of intervals, spelt out as sets.

const [RANKED, PLACED, CHAINED, PARTS, PACKED, , OUT_INTERVALS, IN_INTERVALS] = [0, 1, 2, 3, 4, 5, 6, 7];
const LONGEST_VARINT = 5;

/** @type {(label: Uint8Array) => number} */
const formatOf = label => ((label[0] & 15) === 0b1011 ? 2 : 1);

/** @type {(gaps: Uint8Array, hub: number, step: number) => number[]} */
function walk(gaps, hub, step) {
  const hubs = [];
  for (const fields = new Fields(gaps); fields.bitsLeft();) {
    hub += step * (fields.varint(LONGEST_VARINT) + 1);
    check(hub >= 0, "a label");
    hubs.push(hub);
  }
  return hubs;
}

/** @type {(packed: Uint8Array) => number[]} */
function unpack(packed) {
  const fields = new Fields(packed);
  /** @type {number[]} */
  const hubs = [];
  for (let count = packed.length && fields.bits(4) + 1; count; count = fields.bitsLeft() >= 8 ? 16 : 0) {
    const length = fields.bits(5);
    const last = length && fields.bits(length - 1) + 2 ** (length - 1);
    const width = Math.max(0, length - bitLength(count));
    const highs = fields.mask(Math.floor(last / 2 ** width) + count - 1);
    const values = [...eliasFano(highs, repeat(count - 1, () => fields.bits(width)), width), last];
    const base = hubs.length && hubs[hubs.length - 1] + 1;
    hubs.push(...values.map((value, i) => base + i + value));
  }
  return hubs;
}

class Sets {
  /** @param {Uint8Array} label */
  constructor(label) {
    this.kind = this.number = 0;
    /** @type {number[]} */
    this.out = [];
    /** @type {number[]} */
    this.in = [];
    // The first place on the chain that the vertex reaches, and the last that reaches it.
    this.enters = Infinity;
    this.leaves = -Infinity;
    /** @type {number[][]} each with its first and last number */
    this.intervals = [];
    if (formatOf(label) === 2) this.readFormat2(new Fields(label));
    else this.readHubs(new Fields(label));
    this.shape = `sets ${this.kind}`;
    this.ordered = true;
  }

  /** @param {Fields} fields */
  readHubs(fields) {
    this.kind = fields.bits(2);
    const sizes = this.kind === CHAINED ? [0, 1, 2, 4] : [0, 1, 3, 8];
    const [numberSize, outSize, inSize] = [fields.bits(2) + 2, sizes[fields.bits(2)], sizes[fields.bits(2)]];
    const stated = fields.bits(3);
    this.number = fields.bits(8 * numberSize - 3);
    const length = stated === 7 ? stated + fields.varint() : stated;
    const [outWord, outList] = [fields.mask(8 * outSize), fields.bytes(length)];
    const [inWord, inList] = [fields.mask(8 * inSize), fields.bytes()];
    if (this.kind === RANKED) {
      this.out = outWord.concat(walk(outList, 8 * outSize - 1, 1));
      this.in = inWord.concat(walk(inList, 8 * inSize - 1, 1));
      return;
    }
    this.out = walk(outList, this.number, 1);
    this.in = walk(inList, this.number, -1);
    if (this.kind === PLACED) {
      // Its top hubs have no numbers, so they get some that no vertex has.
      this.out.push(...outWord.map(bit => -1 - bit));
      this.in.push(...inWord.map(bit => -1 - bit));
      return;
    }
    const [ahead, behind] = [outWord, inWord].map(word => word.reduce((sum, bit) => sum + 2 ** bit, 0));
    if (ahead) this.enters = this.number + ahead - 1;
    if (behind) this.leaves = this.number - behind + 1;
  }

  /** @param {Fields} fields */
  readFormat2(fields) {
    const isLong = fields.data[0] === 0b00011011;
    if (isLong) fields.skip(8);
    const [mark, numberSize] = [fields.bits(4), fields.bits(2) + 1];
    this.kind = PACKED + fields.bits(2);
    const hasIntervals = this.kind >= OUT_INTERVALS;
    check(isLong ? mark === 0b1000 && (hasIntervals || this.kind === PACKED) : hasIntervals && fields.data.length <= 5, "a label");
    this.number = fields.bits(8 * numberSize);
    if (!hasIntervals) {
      this.out = unpack(fields.bytes(fields.varint(LONGEST_VARINT)));
      this.in = unpack(fields.bytes());
      return;
    }
    this.intervals.push([this.number, this.number + (fields.bitsLeft() && fields.varint(LONGEST_VARINT))]);
    for (let least = 0; fields.bitsLeft();) {
      const code = fields.varint(LONGEST_VARINT);
      const first = least + Math.floor(code / 2);
      const last = code % 2 ? first + fields.varint(LONGEST_VARINT) + 1 : first;
      this.intervals.push([first, last]);
      least = last + 2;
    }
  }

  /** @param {number} number */
  holds(number) {
    return this.intervals.some(([first, last]) => first <= number && number <= last);
  }

  /** @param {Sets} other */
  related(other) {
    if (this.kind === OUT_INTERVALS) return this.holds(other.number);
    if (this.kind === IN_INTERVALS) return other.holds(this.number);
    const hubs = new Set(this.out).add(this.number);
    return this.enters <= other.leaves || hubs.has(other.number) || other.in.some(hub => hubs.has(hub));
  }
}

// ---- Labels of dense graphs, whose vertices lie in parts.

const [BITMAP, MEMBERS, RUNS] = [0, 1, 2];

/**
 * Reads a set of numbers below a universe, and returns its test.
 * @type {(fields: Fields, universe: number) => (x: number) => boolean}
 */
function dictionary(fields, universe) {
  const form = fields.bits(2);
  const bitmapAt = form === BITMAP ? fields.skip(universe) : 0;
  const count = form === BITMAP ? 0 : fields.bits(fields.bits(5));
  check(count <= Math.min(universe, fields.bitsLeft()), "a label");
  /** @type {number[]} */
  let entries = [];
  if (count) {
    const width = bitLength(Math.floor(universe / count)) - 1;
    const lows = repeat(count, () => fields.bits(width));
    const highBits = count + Math.floor((universe - 1) / 2 ** width) + 1;
    entries = eliasFano(fields.mask(highBits), lows, width);
    fields.skip(Math.floor((highBits - 1) / 256) * bitLength(count)); // The marks only speed a search.
  }
  return x => {
    check(x < universe, "a label");
    if (form === BITMAP) return fields.bitAt(bitmapAt + x) === 1;
    const below = upTo(entries, x);
    return form === RUNS ? below % 2 === 1 : (entries[below - 1] === x) === (form === MEMBERS);
  };
}

/** @type {(x: number) => boolean} */
const isInNone = () => false;

class Parts {
  /** @param {Uint8Array} label */
  constructor(label) {
    const fields = new Fields(label);
    fields.skip(2);
    this.ordered = fields.bits(1) === 1;
    const [hasHubs, width, hasParts] = [fields.bits(1), fields.bits(5), fields.bits(1)];
    const parts = hasParts ? fields.bits(6) + 1 : 1;
    this.part = fields.bits(bitLength(parts - 1));
    this.start = hasParts ? fields.bits(width) : 0;
    this.size = fields.bits(width) + 1;
    this.index = fields.bits(width);
    this.level = this.ordered ? fields.bits(fields.bits(5)) : 0;
    const hubs = hasHubs ? fields.bits(12) + 1 : 0;
    this.above = new Set(fields.mask(hubs));
    this.below = fields.mask(hubs);
    // What all the labels of an archive have alike.
    this.shape = `parts ${this.ordered} ${width} ${parts} ${hubs}`;

    this.bitmaps = fields.mask(parts);
    this.black = fields.mask(parts);
    this.windowEnds = [0, ...this.bitmaps.map(() => fields.bits(width))];
    this.inWindows = this.bitmaps.length ? dictionary(fields, this.windowEnds[this.bitmaps.length]) : isInNone;
    this.excepts = fields.bits(1) ? dictionary(fields, parts > 1 ? fields.bits(width) + 1 : this.size) : isInNone;
    check(this.part < parts && this.index < this.size && fields.bitsLeft() < 8, "a label");
  }

  /**
   * Whether this vertex reaches the other or, if they are not ordered, is adjacent to it.
   * @param {Parts} other
   */
  related(other) {
    const order = this.part - other.part || this.index - other.index;
    if (order === 0) return this.ordered;
    if (this.ordered && this.level >= other.level) return false;
    return other.below.some(hub => this.above.has(hub)) || (order < 0 ? this.joined(other) : other.joined(this));
  }

  /** @param {Parts} later */
  joined(later) {
    check(this.bitmaps.includes(later.part) === later.bitmaps.includes(this.part), "a label");
    if (!this.bitmaps.includes(later.part)) {
      const isExcepted = this.excepts(later.start + later.index) || later.excepts(this.start + this.index);
      return this.black.includes(later.part) !== isExcepted;
    }
    const [a, b, i, j] = [this.size, later.size, this.index, later.index];
    const isOnePart = this.part === later.part;
    const mine = this.windowBit(later.part, isOnePart ? j - i - 1 : (j - Math.floor((i * b) / a) + b) % b);
    if (mine !== null) return mine;
    const theirs = later.windowBit(this.part, isOnePart ? a - (j - i) - 1 : (i - Math.ceil(((j + 1) * a) / b) + a) % a);
    check(theirs !== null, "a label");
    return theirs === true;
  }

  /** @param {number} part @param {number} i @returns {boolean | null} null if the window is too short */
  windowBit(part, i) {
    const window = this.bitmaps.indexOf(part);
    const at = this.windowEnds[window] + i;
    return i >= 0 && at < this.windowEnds[window + 1] ? this.inWindows(at) : null;
  }
}

/** @type {(label: Uint8Array) => Sets | Parts} */
const parse = label => (formatOf(label) === 1 && (label[0] & 3) === PARTS ? new Parts(label) : new Sets(label));

/** @type {(a: Sets | Parts, b: Sets | Parts) => boolean} */
function related(a, b) {
  if (a.shape === b.shape && a instanceof Parts && b instanceof Parts) return a.related(b);
  if (a.shape === b.shape && a instanceof Sets && b instanceof Sets) return a.related(b);
  throw new ReachlabelError("the labels come from different archives");
}

/**
 * Answers from two bare labels of one archive.
 * @type {(relation: Relation, u: Uint8Array, v: Uint8Array) => Answer}
 */
export function decode(relation, u, v) {
  const [a, b] = [parse(u), parse(v)];
  if (!RELATIONS.includes(relation) || a.ordered === (relation === "adjacency")) {
    throw new ReachlabelError(`the labels do not encode the relation ${relation}`);
  }
  const forward = related(a, b);
  if (relation !== "order") return forward ? "true" : "false";
  if (related(b, a)) return forward ? "equal" : "greater";
  return forward ? "less" : "incomparable";
}

// ---- Tokens.

/** @type {(bytes: Uint8Array) => string} A character for each byte, which sorts as they do. */
const toBinary = bytes => bytes.reduce((text, byte) => text + String.fromCharCode(byte), "");

/** @type {(head: Uint8Array, label: Uint8Array) => string} The head is the relation and the fingerprint. */
function makeToken(head, label) {
  const data = Uint8Array.from([...head, ...label, 0, 0, 0, 0]);
  new DataView(data.buffer).setUint32(data.length - 4, checksum(data.subarray(0, -4)), true);
  return `rl${formatOf(label)}_${btoa(toBinary(data)).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "")}`;
}

/** @type {(token: string) => {head: Uint8Array, label: Uint8Array}} */
function openToken(token) {
  const [, format, text] = /^rl(\d+)_([\w-]*)$/.exec(token) || [];
  if (!format) throw new DamagedError("a token starts with rl1_ or rl2_, followed by letters, digits, - and _");
  if (format !== "1" && format !== "2") throw new ReachlabelError(`token format ${format} is not known to this reader, which reads format 1 or 2`);
  check(text.length % 4 !== 1, "a token");
  const data = Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), c => c.charCodeAt(0));
  const [head, label] = [data.subarray(0, 9), data.subarray(9, -4)];
  // Making it again checks the format, the checksum and the spare bits at once.
  check(data.length >= 13 && makeToken(head, label) === token, "a token");
  return { head, label };
}

/**
 * Answers the question that two tokens' archive was made for.
 * @type {(u: string, v: string) => Answer}
 */
export function decodeTokens(u, v) {
  const [a, b] = [openToken(u), openToken(v)];
  if (toBinary(a.head) !== toBinary(b.head)) throw new ReachlabelError("the tokens come from different archives");
  return decode(RELATIONS[a.head[0]], a.label, b.label);
}

// ---- Archives: a root, directories and pages, each under a checksum.

const MAGIC = "\x89RLABEL\n";
const FRONT_BYTES = 16 << 10;
const CHUNK_BYTES = 8 << 10;
// So many directories, pages and chunks of each archive are kept.
const CACHED = 512;

/**
 * A key sorts as its name does: numbers first, by length, and then the rest.
 * @type {(binary: string) => string}
 */
const keyOf = binary => (/^(0|[1-9]\d*)$/.test(binary) ? `0${String(binary.length).padStart(8, "0")}${binary}` : `1${binary}`);
const ABOVE_ALL = "2";

/** @type {(key: string) => string} */
const nameOf = key => new TextDecoder("utf-8", { ignoreBOM: true }).decode(Uint8Array.from(key.slice(key[0] === "0" ? 9 : 1), c => c.charCodeAt(0)));

/**
 * Reads a list that fills the rest of its space, rises, and keeps from low to below high.
 * @type {(fields: Fields, count: number, low: string, high: string) => string[]}
 */
function readKeys(fields, count, low, high) {
  /** @type {string[]} */
  const keys = [];
  for (let name = ""; keys.length < count; keys.push(keyOf(name))) {
    const last = keys.length % 16 ? name : "";
    const [change, stated] = [fields.bits(4), fields.bits(4)];
    const shared = stated === 15 ? fields.varint() : stated;
    const added = change === 15 ? fields.varint() : last.length + change - 7 - shared;
    check(shared <= last.length, fields.what);
    name = last.slice(0, shared) + toBinary(fields.bytes(added));
  }
  check(!fields.bitsLeft() && keys.every((key, i) => key >= low && key < (keys[i + 1] || high)), fields.what);
  return keys;
}

/**
 * A directory or a page, as its parent describes it. `below` counts the bytes under it.
 * @typedef {{number: number, size: number, below: number, crc: number, sizesBefore: number, belowBefore: number, low: string, high: string}} Child
 */

/** The root or a directory. */
class Index {
  /** @param {Fields} fields @param {number} first @param {number} count @param {string} low @param {string} high */
  constructor(fields, first, count, low, high) {
    const entries = repeat(count, () => ({ size: fields.varint(), below: fields.varint(), crc: fields.bits(32) }));
    this.separators = readKeys(fields, count, low, high);
    check(count === 0 || this.separators[0] === low, fields.what);
    this.sizes = this.below = 0;
    /** @type {Child[]} */
    this.children = [];
    for (const [i, entry] of entries.entries()) {
      const bounds = { low: this.separators[i], high: this.separators[i + 1] || high };
      this.children.push({ ...entry, ...bounds, number: first + i, sizesBefore: this.sizes, belowBefore: this.below });
      this.sizes += entry.size;
      this.below += entry.below;
    }
  }

  /** @param {string} key */
  find(key) {
    return this.children[upTo(this.separators, key) - 1].number;
  }
}

/** The head of a page. */
class Page {
  /** @param {Fields} fields @param {number} count @param {Child} child @param {number} labelsAt */
  constructor(fields, count, child, labelsAt) {
    this.labelsAt = labelsAt;
    const width = fields.bits(8);
    check(width >= 1 && width <= 8, fields.what);
    const offsets = repeat(count + 1, () => fields.bits(8 * width));
    check(offsets.every((offset, i) => (i ? offset >= offsets[i - 1] : offset === 0)) && offsets[count] === child.below, fields.what);
    this.offsets = offsets;
    // The first label of each chunk, and then the end.
    this.firsts = [0];
    for (let i = 1; i < count; i++) {
      if (offsets[i + 1] - offsets[this.firsts[this.firsts.length - 1]] > CHUNK_BYTES) this.firsts.push(i);
    }
    this.crcs = this.firsts.map(() => fields.bits(32));
    this.firsts.push(count);
    this.keys = readKeys(fields, count, child.low, child.high);
  }
}

/**
 * Gives ranges of a file, with fewer bytes only at its end. Its size may be known once it has.
 * @typedef {{read: (offset: number, size: number) => Promise<Uint8Array>, size?: number}} Source
 */

/** The names and labels of an archive, or the records of its edges, which have the same layout. */
class Table {
  /** @param {Source} source @param {number} start is where it begins in that @param {Uint8Array} front */
  constructor(source, start, front) {
    if (toBinary(front.subarray(0, 8)) !== MAGIC) throw new ReachlabelError("this is not a reachlabel archive");
    const fields = new Fields(front, "the header");
    const [, format, crc, size] = [fields.skip(64), fields.bits(32), fields.bits(32), fields.bits(64)];
    if (format < 1 || format > 3) throw new ReachlabelError(`the archive has format ${format}, and this reader reads formats 1 to 3`);
    const fingerprint = fields.bytes(8);
    const [vertices, edges, , , , detailAt] = repeat(6, () => fields.bits(64));
    const [detailSize, , rootSize] = repeat(3, () => fields.bits(32));
    const [relation, shift, directoryShift, schemeSize] = fields.bytes(4);
    fields.bytes(schemeSize);
    const root = new Fields(fields.bytes(rootSize), "the root");
    const rootEnd = fields.at / 8;
    check(checksum(front.subarray(16, rootEnd)) === crc && relation < RELATIONS.length && shift <= 10 && directoryShift <= 40, "the header");

    this.source = source;
    this.start = start;
    this.front = front;
    this.size = size;
    this.relation = RELATIONS[relation];
    this.vertices = vertices;
    this.edges = edges;
    this.tokenHead = Uint8Array.from([relation, ...fingerprint]);
    this.pageSize = 2 ** shift;
    this.directorySize = 2 ** directoryShift;
    this.pages = Math.ceil(vertices / this.pageSize);
    this.edgeChecksum = toBinary(root.bytes(format === 3 ? 4 : 0));
    this.root = new Index(root, 0, Math.ceil(this.pages / this.directorySize), keyOf("0"), ABOVE_ALL);
    this.directoriesAt = rootEnd;
    this.edgesAt = detailAt + detailSize;
    this.pagesAt = size - this.root.below;
    this.edgeBytes = this.pagesAt - this.edgesAt;
    /** @type {Map<string, Promise<unknown>>} */
    this.cache = new Map();
    check(rootEnd + this.root.sizes === detailAt && (format === 3 ? this.edgeBytes > 0 : this.edgeBytes === 0), "the root");
  }

  async openEdges() {
    const front = await this.source.read(this.edgesAt, Math.min(this.edgeBytes, FRONT_BYTES));
    check(toBinary(front.subarray(0, 16)) === `${MAGIC}\x01\0\0\0${this.edgeChecksum}`, "the header of the edges");
    const table = new Table(this.source, this.edgesAt, front);
    check(table.size === this.edgeBytes && table.vertices === 2 * Math.ceil(this.vertices / ROWS_IN_RECORD), "the header of the edges");
    return table;
  }

  /**
   * Fetches, checks and parses a part, or takes it from the cache.
   * @template T
   * @param {string} what @param {number} offset @param {number} size @param {number} crc @param {(fields: Fields) => T} read
   * @returns {Promise<T>}
   */
  part(what, offset, size, crc, read) {
    const { source, start, front, cache } = this;
    const load = async () => {
      const data = size === 0 || offset + size <= front.length ? front.subarray(offset, offset + size) : await source.read(start + offset, size);
      if (data.length !== size || checksum(data) !== crc) throw new DamagedError(`${what} is damaged, or the archive has been replaced`);
      return read(new Fields(data, what));
    };
    const key = `${what} ${offset} ${size}`;
    const loading = /** @type {Promise<T>} */ (cache.get(key) || load());
    // A map keeps its order, so the first key is the one that was used least lately.
    cache.delete(key);
    cache.set(key, loading);
    if (cache.size > CACHED) cache.delete(cache.keys().next().value);
    loading.catch(() => cache.delete(key));
    return loading;
  }

  /** @param {number} number */
  directory(number) {
    const child = this.root.children[number];
    return this.part("a directory", this.directoriesAt + child.sizesBefore, child.size, child.crc, fields => {
      const first = number * this.directorySize;
      const index = new Index(fields, first, Math.min(this.directorySize, this.pages - first), child.low, child.high);
      check(index.sizes + index.below === child.below, "a directory");
      return index;
    });
  }

  /** @param {number} number */
  async page(number) {
    const directory = Math.floor(number / this.directorySize);
    const child = (await this.directory(directory)).children[number % this.directorySize];
    const at = this.pagesAt + this.root.children[directory].belowBefore + child.sizesBefore + child.belowBefore;
    const count = Math.min(this.pageSize, this.vertices - number * this.pageSize);
    return this.part("a page", at, child.size, child.crc, fields => new Page(fields, count, child, at + child.size));
  }

  /** @param {string} name @returns {Promise<number>} the vertex, or -1 */
  async find(name) {
    if (typeof name !== "string") throw new TypeError(`a vertex's name is a string, not a ${typeof name}`);
    if (this.vertices === 0) return -1;
    const key = keyOf(toBinary(new TextEncoder().encode(name)));
    const number = (await this.directory(this.root.find(key))).find(key);
    const { keys } = await this.page(number);
    const place = upTo(keys, key) - 1;
    return keys[place] === key ? number * this.pageSize + place : -1;
  }

  /** @param {number} vertex */
  async name(vertex) {
    const { keys } = await this.page(Math.floor(vertex / this.pageSize));
    return nameOf(keys[vertex % this.pageSize]);
  }

  /** @param {number} vertex */
  async label(vertex) {
    const { offsets, firsts, crcs, labelsAt } = await this.page(Math.floor(vertex / this.pageSize));
    const place = vertex % this.pageSize;
    const chunk = upTo(firsts, place) - 1;
    const [start, end] = [offsets[firsts[chunk]], offsets[firsts[chunk + 1]]];
    const labels = await this.part("a label", labelsAt + start, end - start, crcs[chunk], fields => fields.data);
    return labels.subarray(offsets[place] - start, offsets[place + 1] - start);
  }
}

// ---- Paths: a search from both ends.

const [FORWARD, BACKWARD] = [0, 1];
const ROWS_IN_RECORD = 16;
// The labels thin out a level that is this wide, and twice as wide as the one before.
const WIDE = 16;
// So many vertices are fetched at once.
const AT_ONCE = 64;

/** @type {<T>(vertices: number[], load: (vertex: number) => Promise<T>) => Promise<T[]>} */
async function loadAll(vertices, load) {
  const loaded = [];
  for (let i = 0; i < vertices.length; i += AT_ONCE) loaded.push(...(await Promise.all(vertices.slice(i, i + AT_ONCE).map(load))));
  return loaded;
}

/**
 * Gives the successors of a vertex, or its predecessors.
 * @type {(edges: Table, vertices: number, vertex: number, side: number) => Promise<number[]>}
 */
async function rowOf(edges, vertices, vertex, side) {
  const record = new Fields(await edges.label(2 * Math.floor(vertex / ROWS_IN_RECORD) + side), "a row");
  repeat(vertex % ROWS_IN_RECORD, () => record.bytes(record.varint()));
  const ends = walk(record.bytes(record.varint()), -1, 1);
  check(ends.every(end => end < vertices), "a row");
  return ends;
}

/** @type {(parents: Map<number, number>, vertex: number) => number[]} */
function backToStart(parents, vertex) {
  const path = [];
  for (let /** @type {number | undefined} */ at = vertex; at !== undefined && at >= 0; at = parents.get(at)) path.push(at);
  return path;
}

/**
 * Gives the least of the shortest paths.
 * @type {(labels: Table, edges: Table, u: number, v: number) => Promise<number[] | null>}
 */
async function shortestPath(labels, edges, u, v) {
  const isDirected = labels.relation !== "adjacency";
  /** @type {(x: number, y: number) => Promise<boolean>} */
  const reaches = async (x, y) => decode("reach", ...(await Promise.all([labels.label(x), labels.label(y)]))) === "true";
  if (isDirected && !(await reaches(u, v))) return null;
  const levels = [[u], [v]];
  const parents = [new Map([[u, -1]]), new Map([[v, -1]])];
  while (levels.every(level => level.length > 0)) {
    // A forward level is in the order of the least paths to its vertices.
    const middle = levels[FORWARD].find(x => parents[BACKWARD].has(x));
    if (middle !== undefined) return backToStart(parents[FORWARD], middle).reverse().concat(backToStart(parents[BACKWARD], middle).slice(1));
    const side = levels[FORWARD].length <= levels[BACKWARD].length ? FORWARD : BACKWARD;
    const level = side === FORWARD ? levels[side] : levels[side].sort((x, y) => x - y);
    const found = [];
    for (const [i, row] of (await loadAll(level, x => rowOf(edges, labels.vertices, x, side))).entries()) {
      for (const y of row.filter(end => !parents[side].has(end))) {
        parents[side].set(y, level[i]);
        found.push(y);
      }
    }
    const isSpreading = isDirected && found.length >= Math.max(WIDE, 2 * level.length);
    const leadsOn = isSpreading ? await loadAll(found, y => (side === FORWARD ? reaches(y, v) : reaches(u, y))) : null;
    levels[side] = leadsOn ? found.filter((_, i) => leadsOn[i]) : found;
  }
  // The labels of a directed graph have said that there is a path.
  check(!isDirected, "the archive");
  return null;
}

/** An open archive. It holds no file or connection, so it needs no closing. */
export class Archive {
  /**
   * Use open.
   * @param {Source} source @param {Uint8Array} front
   */
  constructor(source, front) {
    const table = new Table(source, 0, front);
    if (source.size !== undefined && source.size !== table.size) throw new DamagedError(`the archive has ${source.size} bytes, not ${table.size}`);
    this.relation = table.relation;
    this.vertices = table.vertices;
    this.edges = table.edges;
    /** Whether it gives paths. */
    this.hasEdges = table.edgeBytes > 0;
    /** @private */
    this.table = table;
    /** @private @type {Table | null} */
    this.edgeTable = null;
  }

  /** @private @param {string} name */
  async vertex(name) {
    const vertex = await this.table.find(name);
    if (vertex < 0) throw new UnknownVertexError(`unknown vertex ${JSON.stringify(name)}`);
    return vertex;
  }

  /** @param {string} name */
  async has(name) {
    return (await this.table.find(name)) >= 0;
  }

  /**
   * Gives a vertex's bare label, for decode.
   * @param {string} name
   */
  async label(name) {
    return Uint8Array.from(await this.table.label(await this.vertex(name)));
  }

  /**
   * Gives a vertex's label as text, for decodeTokens.
   * @param {string} name
   */
  async token(name) {
    return makeToken(this.table.tokenHead, await this.label(name));
  }

  /**
   * Answers the archive's relation.
   * @param {string} u @param {string} v
   */
  async ask(u, v) {
    return decode(this.relation, ...(await Promise.all([this.label(u), this.label(v)])));
  }

  /**
   * Whether a path leads from u to v; in an order, whether u is at most v.
   * @param {string} u @param {string} v
   */
  async reaches(u, v) {
    return decode("reach", ...(await Promise.all([this.label(u), this.label(v)]))) === "true";
  }

  /**
   * Gives the names along a shortest path from u to v, with both ends, or null if there is no path.
   * @param {string} u @param {string} v
   */
  async path(u, v) {
    if (!this.hasEdges) throw new ReachlabelError("the archive has no edges: encode the graph again with --with-edges");
    const [edges, from, to] = await Promise.all([this.edgeTable || this.table.openEdges(), this.vertex(u), this.vertex(v)]);
    this.edgeTable = edges;
    const path = await shortestPath(this.table, edges, from, to);
    return path && loadAll(path, vertex => this.table.name(vertex));
  }
}

// ---- Sources.

// A server that ignores Range sends everything, which is kept if it is no larger than this.
const LARGEST_WHOLE = 64 << 20;

/** @type {(blob: Blob) => Source} */
const blobSource = blob => ({
  size: blob.size,
  read: async (offset, size) => new Uint8Array(await blob.slice(offset, offset + size).arrayBuffer()),
});

/** @type {(url: URL) => Source} */
function urlSource(url) {
  // A query may be a signature, so messages leave it out.
  const name = url.origin + url.pathname;
  const cutShort = () => Promise.reject(new ReachlabelError(`${name}: the answer was cut short`));
  /** @type {Source} */
  const source = {
    async read(offset, size) {
      // A cache could hold ranges of an archive that has since been replaced.
      const response = await fetch(url, { headers: { Range: `bytes=${offset}-${offset + size - 1}` }, cache: "no-store" }).catch(() => {
        throw new ReachlabelError(`${name} does not answer, or does not allow this page's origin`);
      });
      if (!response.ok) throw new ReachlabelError(`${name}: the server answered ${response.status}`);
      if (response.status === 206) {
        // Another origin shows this header only if its CORS rule says so.
        source.size = Number((response.headers.get("Content-Range") || "").split("/")[1]) || undefined;
        return new Uint8Array(await response.arrayBuffer().catch(cutShort));
      }
      if (Number(response.headers.get("Content-Length")) > LARGEST_WHOLE) {
        if (response.body) await response.body.cancel();
        throw new ReachlabelError(`${name}: the server ignores Range, and the archive is over 64 MiB`);
      }
      return Object.assign(source, blobSource(await response.blob().catch(cutShort))).read(offset, size);
    },
  };
  return source;
}

/** @type {(path: string | URL) => Promise<Source>} */
async function fileSource(path) {
  const specifier = "node:fs/promises"; // A bundler would try to follow a literal.
  const fs = await import(specifier);
  return {
    size: (await fs.stat(path)).size,
    async read(offset, size) {
      const file = await fs.open(path);
      try {
        const { buffer, bytesRead } = await file.read(new Uint8Array(size), 0, size, offset);
        return buffer.subarray(0, bytesRead);
      } finally {
        await file.close();
      }
    },
  };
}

/** @type {(from: string | URL | Blob | ArrayBuffer | Uint8Array) => Source | Promise<Source>} */
function sourceOf(from) {
  if (typeof from !== "string" && !(from instanceof URL)) return blobSource(from instanceof Blob ? from : new Blob([from]));
  if (/^s3:/.test(String(from))) throw new ReachlabelError("give a public or presigned https:// URL of the object");
  if (typeof location !== "undefined") return urlSource(new URL(from, location.href));
  if (/^https?:/i.test(String(from))) return urlSource(new URL(from));
  return fileSource(/^file:/.test(String(from)) ? new URL(from) : from);
}

/**
 * Opens the archive at a URL, in some bytes or a Blob, or in Node at a path. It reads only what is asked for.
 * @type {(from: string | URL | Blob | ArrayBuffer | Uint8Array) => Promise<Archive>}
 */
export async function open(from) {
  const source = await sourceOf(from);
  return new Archive(source, await source.read(0, FRONT_BYTES));
}
