/** The C kernel on this machine, under the address and undefined-behaviour sanitizers. */

import { execFileSync, spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { POLL_PAUSE } from "../../dist/lib/src/kernel/kernel.js";
import { inProject } from "../engines/xs-runner.js";

const [FACTS, WRITE, APPEND, CHECK_BLANK, RUN_AT] = [0, 1, 2, 3, 4];
const MOST_POLLS = 3;
const NOTHING = new Uint8Array(0);
const FLAGS = "-g -O1 -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all";

/** Compiles and starts it. The kernel's calls block, so they go through named pipes. */
export class HostKernel {
  #folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
  #requests;
  #answers;

  constructor() {
    const [program, requests, answers] = ["kernel", "in", "out"].map((it) =>
      join(this.#folder, it),
    );
    const sources = ["test/kernel/host.c", "src/kernel/spi-nor-kernel.c"].map(inProject);
    execFileSync("cc", [
      ...FLAGS.split(" "),
      `-I${inProject("src/kernel")}`,
      ...sources,
      "-o",
      program,
    ]);
    execFileSync("mkfifo", [requests, answers]);
    spawn("sh", ["-c", '"$0" <"$1" >"$2"', program, requests, answers], { stdio: "inherit" });
    this.#requests = fs.openSync(requests, "w");
    this.#answers = fs.openSync(answers, "r");
  }

  close() {
    fs.closeSync(this.#requests);
    fs.closeSync(this.#answers);
    fs.rmSync(this.#folder, { recursive: true });
  }

  /** `bus` with a `nativeKernel`. Its polls are as far apart on `clock` as those of the plain form. */
  addTo(bus, clock) {
    const nativeKernel = (facts) => {
      const words = Uint32Array.from(facts);
      words[MOST_POLLS] /= POLL_PAUSE;
      const call = (...request) => {
        this.#call(FACTS, new Uint8Array(words.buffer));
        return this.#call(...request, { bus, clock, programOpcode: facts[2] });
      };
      return {
        write: (address, data, openStatus = 0) => call(WRITE, data, [address, openStatus]),
        append: (address, id, fields, body) => call(APPEND, body, [address, id, fields]),
        checkBlank: (address, length) => call(CHECK_BLANK, NOTHING, [address, length]),
        runAt: (bytes, ...numbers) => this.runAt(bytes, ...numbers),
      };
    };
    return { ...bus, nativeKernel };
  }

  runAt(bytes, ...numbers) {
    return this.#call(RUN_AT, bytes, numbers);
  }

  /** As on Espruino, the frames after one that has thrown are skipped, and read as zeros. */
  #call(call, bytes, [first, second, third] = [], { bus, clock, programOpcode } = {}) {
    const request = Int32Array.of(call, bytes.length, first, second, third);
    fs.writeSync(this.#requests, Buffer.concat([new Uint8Array(request.buffer), bytes]));
    let failure;
    for (let programming = false, busy = false; ;) {
      const [isFrame, value, replyLength] = new Int32Array(this.#receive(12).buffer);
      if (!isFrame && failure) throw failure;
      if (!isFrame) return value;
      const sent = this.#receive(value);
      const reply = new Uint8Array(replyLength);
      try {
        if (busy) clock.delay(POLL_PAUSE);
        const data = sent[0] === programOpcode ? sent.subarray(4) : undefined;
        const head = data ? sent.subarray(0, 4) : sent;
        if (!failure) bus.transfer(head, data, replyLength ? reply : undefined);
        busy = programming && reply[0] & 1;
        programming = busy || data;
      } catch (error) {
        failure = error;
        busy = false;
        reply.fill(0);
      }
      if (replyLength) fs.writeSync(this.#requests, reply);
    }
  }

  #receive(length) {
    const bytes = new Uint8Array(length);
    for (let done = 0, count; done < length; done += count) {
      count = fs.readSync(this.#answers, bytes, done, length - done);
      if (!count) throw new Error("the kernel has ended: see the sanitizer's report");
    }
    return bytes;
  }
}
