// Runs the real daemon on free ports, with a store of its own.

import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFile, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

export const ROOT = resolve(import.meta.dirname, "../..");
const PROGRAM = resolve(ROOT, process.env.REJIG ?? "target/debug/rejig");
export const PATIENCE = 30_000;

/** Waits until `check` no longer throws. @template T @param {() => Promise<T>} check */
export async function eventually(check) {
  for (const end = Date.now() + PATIENCE; ; await sleep(50)) {
    try {
      return await check();
    } catch (fault) {
      if (Date.now() > end) throw fault;
    }
  }
}

export class Daemon {
  url = "http://127.0.0.1:0";
  /** @type {import("node:child_process").ChildProcess | undefined} */
  #process;
  #brokerPort = "";

  /** @param {string} dir @param {Record<string, string>} settings */
  constructor(dir, settings) {
    this.dir = dir;
    this.settings = settings;
  }

  /** @param {Record<string, string>} [settings] As `REJIG_` variables. */
  static async create(settings = {}) {
    const daemon = new Daemon(await mkdtemp(join(tmpdir(), "rejig-pages-")), settings);
    await daemon.start();
    return daemon;
  }

  /** After a stop, it comes back at the same address. */
  async start() {
    const env = {
      REJIG_HTTP__LISTEN: new URL(this.url).host,
      REJIG_BROKER__LISTEN: "127.0.0.1:0",
      REJIG_STORE__DIR: join(this.dir, "store"),
      REJIG_SITE__TIMEZONE: "Europe/Berlin",
      REJIG_LOG__FORMAT: "json",
      REJIG_PLANNING__TIME_LIMIT: "100ms",
      REJIG_PLANNING__THREADS: "1",
      ...this.settings,
    };
    const child = spawn(PROGRAM, ["run"], {
      cwd: this.dir,
      env,
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.#process = child;
    this.#brokerPort = "";
    this.url = await new Promise((started, failed) => {
      let log = "";
      createInterface(child.stderr).on("line", (line) => {
        log += `${line}\n`;
        if (line.includes('"message":"started"')) started(JSON.parse(line).http);
        if (line.includes('"message":"online"'))
          this.#brokerPort = /:(\d+)/.exec(JSON.parse(line).broker)?.[1] ?? "";
      });
      child
        .on("error", failed)
        .on("close", () => failed(new Error(`rejig did not start:\n${log}`)));
    });
  }

  /** @param {NodeJS.Signals} signal */
  signal(signal) {
    this.#process?.kill(signal);
  }

  /** Restarts it with one more token, and gives that. @param {string[]} words For `rejig token`. */
  async addToken(...words) {
    const { stdout, stderr } = await promisify(execFile)(PROGRAM, ["token", ...words]);
    await this.configure(stdout);
    return stderr.trim().split(" ").at(-1) ?? "";
  }

  /** What a command prints that asks this daemon. @param {string[]} words */
  async command(...words) {
    return (await promisify(execFile)(PROGRAM, [...words, "--url", this.url])).stdout;
  }

  /** Restarts it with more settings. @param {string} toml */
  async configure(toml) {
    await appendFile(join(this.dir, "rejig.toml"), toml);
    await this.kill();
    await this.start();
  }

  /** Leaves a retained message at its embedded broker. @param {string} topic @param {string} payload */
  async publish(topic, payload) {
    await eventually(async () => assert.ok(this.#brokerPort));
    const words = [
      "-h",
      "127.0.0.1",
      "-p",
      this.#brokerPort,
      "-q",
      "1",
      "-r",
      "-t",
      topic,
      "-m",
      payload,
    ];
    await promisify(execFile)("mosquitto_pub", words);
  }

  /** As a power cut would. */
  async kill() {
    if (this.#process?.kill("SIGKILL")) await once(this.#process, "exit");
  }

  async remove() {
    await this.kill();
    await rm(this.dir, { recursive: true });
  }

  /** @param {string} path @param {RequestInit} [request] @returns {Promise<any>} */
  async json(path, request) {
    const response = await fetch(this.url + path, request);
    assert.equal(response.status, 200, path);
    return response.json();
  }

  /** Sends events that must be accepted, and gives the plan once it has settled. @param {object[]} events */
  async send(...events) {
    const receipts = await this.json("/api/v1/events", {
      method: "POST",
      body: JSON.stringify(events),
    });
    for (const receipt of receipts) assert.equal(receipt.status, "accepted", receipt.reason);
    return eventually(async () => {
      const plan = await this.plan();
      assert.ok(plan.settled && plan.seq >= receipts.at(-1).seq);
      return plan;
    });
  }

  plan() {
    return this.json("/api/v1/plan");
  }

  /** The orders on a machine's list. @param {string} machine @returns {Promise<string[]>} */
  async list(machine) {
    const { entries } = await this.json(`/api/v1/dispatch/${encodeURIComponent(machine)}`);
    return entries.map((/** @type {any} */ entry) => entry.order);
  }

  /** @param {string} kind @param {string} id */
  async definition(kind, id) {
    return (await this.json(`/api/v1/definitions/${kind}?id=${encodeURIComponent(id)}`))[0];
  }

  /** An operation's entry in the plan. @param {string} order */
  async entry(order, operation = "10") {
    const { operations } = await this.plan();
    return operations.find(
      (/** @type {any} */ each) => each.order === order && each.operation === operation,
    );
  }
}
