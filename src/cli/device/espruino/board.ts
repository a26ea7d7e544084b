/** An Espruino board as a Wire. Its app is held from the start of the session to the end. */

import { clock } from "../../../../targets/node/index.js";
import type { Frame, Wire } from "../../../../targets/node/wire.js";
import { fail } from "../../../common/errors.js";
import type { AppFate, DeviceOptions } from "../choices.js";
import { Console } from "./console.js";
import { APP_KIND, findPort, FRAMES, HOLD, RELEASE, tryToHold } from "./scripts.js";

/** Espruino's `send` takes as much of the stack as its longest array has bytes. */
const LONGEST_FRAME = 256;
const LONGEST_HEAD = 5;
/** These keep a request and its reply within the memory that a logger leaves on a Puck.js. */
const MOST_TYPED = 400;
const MOST_RECEIVED = 1024;
/** Milliseconds for which an app may finish what it is doing. */
const PATIENCE = 2000;
const LOOK_INTERVAL = 100;

const base64Length = (bytes: number) => 4 * Math.ceil(bytes / 3);

/** What the user must know, and what the board then does when the session ends. */
export interface AppPlan {
  fate: AppFate | "tell";
  notice?: string;
}

export class EspruinoBoard implements Wire {
  readonly name: string;
  readonly hz: number;
  readonly maxSend = LONGEST_HEAD + LONGEST_FRAME;
  readonly maxReceive = LONGEST_FRAME;
  readonly isChecked = true;
  private readonly console: Console;

  constructor(address: string, options: DeviceOptions, timeout: number) {
    this.console = new Console(address, options.baud ?? 9600, timeout);
    try {
      this.name = `Espruino ${this.console.greet()}`;
      this.hz = this.findPort(options);
      for (const script of [FRAMES, HOLD, RELEASE]) this.console.evaluate(script);
      this.holdApp();
    } catch (failure) {
      this.console.close();
      throw failure;
    }
  }

  run(frames: Frame[]): void {
    let batch: Frame[] = [];
    let [typed, received] = [0, 0];
    for (const frame of frames) {
      const sends = base64Length(frame.send.length) + ",256 ".length;
      const receives = frame.receive?.length ?? 0;
      if (batch.length && (typed + sends > MOST_TYPED || received + receives > MOST_RECEIVED)) {
        this.runAtOnce(batch);
        [batch, typed, received] = [[], 0, 0];
      }
      batch.push(frame);
      typed += sends;
      received += receives;
    }
    if (batch.length) this.runAtOnce(batch);
  }

  delay(us: number): void {
    clock.delay(us);
  }

  keepAlive(): void {
    this.console.evaluate("0");
  }

  sleepAfterwards(): void {
    this.console.evaluate("us.sleep = 1");
  }

  /** How to keep the app from trusting what it remembers of the flash. Fails if there is no way. */
  planForApp(wanted?: AppFate): AppPlan {
    const kind = this.console.evaluate(APP_KIND);
    if (kind === "listens" && (wanted ?? "keep") === "keep") return { fate: "tell" };
    const fate = wanted ?? { saved: "restart" as const, none: "keep" as const }[kind];
    if (fate === "restart") return { fate, notice: "the board restarts afterwards, with load()" };
    if (fate === "stop") return { fate, notice: "the app is stopped afterwards, with reset()" };
    if (fate) return { fate };
    fail(
      "STATE",
      "the app cannot be told of a write, and a restart would not bring it back afresh; " +
        "give --app stop, --app restart, or --app keep if it has nothing open on this part of the chip",
    );
  }

  /** For before the first write, since the session may end at any moment from then on. */
  adopt({ fate }: AppPlan): void {
    this.console.evaluate(`us.last = "${fate}"`);
  }

  close(): void {
    this.console.close();
  }

  private findPort({ spi, select, pins, hz = 1e6 }: DeviceOptions): number {
    const setup = pins && `{sck:${pins[0]},miso:${pins[1]},mosi:${pins[2]},baud:${hz}}`;
    const answer = this.console.evaluate(findPort(spi!, select!, setup));
    if (answer === "no port") fail("ARGUMENT", `the board has no SPI port called ${spi}`);
    if (answer === "no pin") fail("ARGUMENT", `the board has no pin called ${select}`);
    if (answer === "not set up") fail("STATE", `no app has set ${spi} up; give --pins`);
    return Number(answer);
  }

  /** An app that always has a timeout due is held all the same, once it has had its time. */
  private holdApp(): void {
    const end = performance.now() + PATIENCE;
    for (;;) {
      const isLastTry = performance.now() > end;
      if (this.console.evaluate(tryToHold(!isLastTry)) === "held") return;
      if (isLastTry) fail("BUSY", "the app keeps the chip selected, or --select names another pin");
      clock.delay(1000 * LOOK_INTERVAL);
    }
  }

  private runAtOnce(frames: Frame[]): void {
    const lengths = frames.map(({ receive }) => receive?.length ?? 0);
    const list = frames.map(
      ({ send }, i) => `${Buffer.from(send).toString("base64")},${lengths[i]}`,
    );
    const expected = lengths.reduce((sum, length) => sum + base64Length(length), 0);
    const replies = this.console.evaluate(`us.run('${list.join(" ")}')`, expected).split(" ");
    frames.forEach(({ receive }, i) => {
      const reply = Buffer.from(replies[i] ?? "", "base64");
      if (replies[i] === "-") receive?.fill(0xff);
      else if (reply.length === lengths[i]) receive?.set(reply);
      else fail("FULL", "the board cut a reply short; it is probably out of memory");
    });
  }
}
