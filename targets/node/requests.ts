/** Requests to a serprog programmer and their replies, kept in step. Times are milliseconds. */

import { coded, fail, type FlashError } from "../../src/common/errors.js";
import {
  ACK,
  GET_VERSION,
  NAK,
  NOP,
  SYNC,
  VERSION,
} from "../../src/driver/features/serprog/protocol.js";
import type { Link } from "./link/link.js";

export interface Request {
  bytes: Uint8Array;
  /** Takes what follows the ACK. */
  result?: Uint8Array;
  /** How long the programmer may work on it before it answers. */
  takes?: number;
}

const SYNC_INTERVAL = 300;
/** The NOPs complete a short request that an earlier client left unfinished. */
const SYNC_REQUEST = Uint8Array.of(...new Uint8Array(8).fill(NOP), SYNC);
const VERSION_REQUEST = Uint8Array.of(SYNC, GET_VERSION, SYNC);

const ADVICE = "check the port, the baud rate, and that it runs a serprog programmer";

/** Reads until `end`, or until the last bytes that have come fit `pattern`, and gives those. */
function skipTo(link: Link, pattern: (tail: number[]) => boolean, end: number): number[] | void {
  const tail: number[] = [];
  while (performance.now() < end) {
    const bytes = link.read(end - performance.now());
    if (!bytes) return;
    tail.push(...bytes.subarray(-8));
    tail.splice(0, tail.length - 8);
    if (pattern(tail)) return tail;
  }
}

const endsInSync = (tail: number[]) => tail.at(-2) === NAK && tail.at(-1) === ACK;

/** Late replies to the tries before are all ACKs and NAKs, which a version is not. */
function endsInVersion(tail: number[]): boolean {
  const isVersion = tail.at(-5) === ACK && ![ACK, NAK].includes(tail.at(-4)!);
  return isVersion && endsInSync(tail.slice(0, -5)) && endsInSync(tail);
}

/** Keeps trying, since some programmers restart when their port is opened. */
export function synchronise(link: Link, timeout: number): void {
  let tail;
  for (const end = performance.now() + timeout; !tail && performance.now() < end;) {
    link.send([{ bytes: SYNC_REQUEST }]);
    if (!skipTo(link, endsInSync, performance.now() + SYNC_INTERVAL)) continue;
    link.send([{ bytes: VERSION_REQUEST }]);
    tail = skipTo(link, endsInVersion, performance.now() + timeout);
  }
  if (!tail && !link.taken) fail("TIMEOUT", `the device does not answer; ${ADVICE}`);
  if (!tail) fail("CORRUPT", `the device answers, but not in serprog; ${ADVICE}`);
  const version = tail.at(-4)! | (tail.at(-3)! << 8);
  if (version !== VERSION) fail("UNSUPPORTED", `the programmer has version ${version} of serprog`);
}

export class Requests {
  /** How many bytes of requests may be on their way at once. One request always may. */
  window = 0;
  /** After this nothing says where the next reply starts. */
  failure?: FlashError;

  constructor(
    private readonly link: Link,
    private readonly timeout: number,
  ) {}

  /** Gives the first request that was refused, if one was. Those after it may have run too. */
  run(requests: Request[]): Request | undefined {
    if (this.failure) throw this.failure;
    try {
      this.send(requests);
      const refused = requests.find((request) => !this.takeReply(request));
      if (refused && refused !== requests.at(-1)) {
        this.giveUp(coded("CLOSED", "the programmer has refused an earlier command"));
      }
      return refused;
    } catch (failure) {
      this.giveUp(failure as FlashError);
      throw failure;
    }
  }

  private giveUp(failure: FlashError): void {
    this.failure = failure;
    this.link.send([]);
  }

  /** Each request leaves when enough of those before it have been answered. */
  private send(requests: Request[]): void {
    let after = this.link.taken;
    let oldest = 0;
    let unanswered = 0;
    const pieces = requests.map(({ bytes }, index) => {
      for (unanswered += bytes.length; unanswered > this.window && oldest < index; oldest++) {
        const answered = requests[oldest];
        unanswered -= answered.bytes.length;
        after += answered.bytes[0] === SYNC ? 2 : 1 + (answered.result?.length ?? 0);
      }
      return { bytes, after };
    });
    this.link.send(pieces);
  }

  private takeReply({ bytes, result, takes = 0 }: Request): boolean {
    const isSync = bytes[0] === SYNC;
    const status = new Uint8Array(isSync ? 2 : 1);
    this.fill(status, takes);
    if (!isSync && status[0] === NAK) return false;
    if (isSync ? !endsInSync([...status]) : status[0] !== ACK) {
      fail("CORRUPT", "the programmer's reply is garbled; check the cable and the baud rate");
    }
    if (result) this.fill(result, takes);
    return true;
  }

  private fill(target: Uint8Array, takes: number): void {
    for (let at = 0; at < target.length;) {
      const bytes = this.link.read(this.timeout + takes, target.length - at);
      if (!bytes) fail("TIMEOUT", "the programmer has stopped answering; check the cable");
      target.set(bytes, at);
      at += bytes.length;
    }
  }
}
