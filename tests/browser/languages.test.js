import assert from "node:assert/strict";
import { readFile, readdir } from "node:fs/promises";
import { join } from "node:path";
import { test } from "node:test";
import { ROOT } from "./daemon.js";

const WEB = join(ROOT, "src/daemon/web");

/** @param {string} path @returns {Promise<Record<string, string>>} */
const textsIn = async (path) => JSON.parse(await readFile(join(WEB, "lang", path), "utf8"));

/** @param {string} text */
const blanksOf = (text) => [...new Set(text.match(/\{\w+\}/g))].sort();

/** @param {Record<string, string>} english @param {Record<string, string>} other */
function assertTranslated(english, other) {
  assert.deepEqual(
    Object.keys(english).filter((key) => !(key in other)),
    [],
    "these are missing",
  );
  assert.deepEqual(
    Object.keys(other).filter((key) => !(key in english)),
    [],
    "these are not used",
  );
  for (const key in english) assert.deepEqual(blanksOf(other[key]), blanksOf(english[key]), key);
}

test("each language has every text of the floor's pages, with the same blanks", async () => {
  const files = (await readdir(join(WEB, "lang"))).filter((file) => file.endsWith(".json"));
  assert.ok(files.includes("de.json"));
  for (const file of files) assertTranslated(await textsIn("en.json"), await textsIn(file));
});

test("each text of the board has its German", async () => {
  const files = await readdir(join(WEB, "board"), { recursive: true });
  const scripts = files.filter((file) => file.endsWith(".js"));
  const code = await Promise.all(scripts.map((file) => readFile(join(WEB, "board", file), "utf8")));
  const said = [...code.join().matchAll(/\bsay\(\s*"([^"]+)"/g)].map(([, text]) => text);
  const counted = [...code.join().matchAll(/\bcount\([^"\n]+, "([a-z ]+)"\)/g)].flatMap(
    ([, noun]) => [`{count} ${noun}`, `{count} ${noun}s`],
  );
  const english = Object.fromEntries([...said, ...counted].map((text) => [text, text]));
  assertTranslated(english, await textsIn("board/de.json"));
});
