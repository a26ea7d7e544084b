/** Records the wires and writes them as a value change dump (IEEE 1364). */
import { CS, IO0, IO1, IO2, IO3, SCK } from "./wires.js";
import type { Probe, Wires } from "./wires.js";

const SIGNALS = [
  { name: "cs", line: CS, code: "c" },
  { name: "sck", line: SCK, code: "k" },
  { name: "io0", line: IO0, code: "p" },
  { name: "io1", line: IO1, code: "q" },
  { name: "io2", line: IO2, code: "r" },
  { name: "io3", line: IO3, code: "s" },
];

/** From the coarsest down: each is a tenth of the one before. */
const TIMESCALES = ["1 us", "100 ns", "10 ns", "1 ns", "100 ps"];

interface Sample {
  /** Since the trace began. */
  time: number;
  levels: number;
  /** The lines at high impedance. */
  floating: number;
}

export interface Trace {
  /** Ends the recording and returns it as VCD text. */
  stop(): string;
}

export function startTrace(wires: Wires): Trace {
  const { timeline } = wires.device;
  const start = timeline.now;
  const samples: Sample[] = [];
  const probe: Probe = (levels, driven) => {
    // The other lines have pull resistors, so they always show a level.
    const floating = ~driven & (IO0 | IO1);
    const last = samples[samples.length - 1];
    if (last?.levels === levels && last.floating === floating) return;
    samples.push({ time: timeline.now - start, levels, floating });
  };
  wires.probes.add(probe);
  wires.publish();

  let text: string | undefined;
  return {
    stop() {
      wires.probes.delete(probe);
      return (text ??= format(samples, timeline.now - start));
    },
  };
}

function format(samples: Sample[], duration: number): string {
  const scale = chooseScale(samples);
  const ticksOf = (time: number) => Math.round(time * 10 ** scale);
  const lines = [
    `$timescale ${TIMESCALES[scale]} $end`,
    "$scope module flash $end",
    ...SIGNALS.map(({ name, code }) => `$var wire 1 ${code} ${name} $end`),
    "$upscope $end",
    "$enddefinitions $end",
  ];

  let tick = -1;
  let written: Sample | undefined;
  let sampling = true;
  for (const sample of samples) {
    // Edges that take no virtual time, such as CS between two frames, still need a tick each, and
    // data must not change in the tick in which it is sampled.
    const edges = written ? (written.levels ^ sample.levels) & (CS | SCK) : 0;
    const next = Math.max(ticksOf(sample.time), edges || sampling ? tick + 1 : tick);
    if (next > tick) lines.push(`#${(tick = next)}`);
    sampling = !written || (edges & sample.levels & SCK) !== 0;
    for (const { line, code } of SIGNALS) {
      const value = valueOf(sample, line);
      if (!written || value !== valueOf(written, line)) lines.push(value + code);
    }
    written = sample;
  }
  lines.push(`#${Math.max(tick + 1, ticksOf(duration))}`, "");
  return lines.join("\n");
}

function valueOf({ levels, floating }: Sample, line: number): string {
  if (floating & line) return "z";
  return levels & line ? "1" : "0";
}

/** sigrok makes a sample of every tick, so take the coarsest that gives half a clock two ticks. */
function chooseScale(samples: Sample[]): number {
  let shortest = Infinity;
  let lastEdge = -Infinity;
  for (let i = 1; i < samples.length; i++) {
    const { time, levels } = samples[i];
    if (!((levels ^ samples[i - 1].levels) & SCK)) continue;
    if (time > lastEdge) shortest = Math.min(shortest, time - lastEdge);
    lastEdge = time;
  }
  let scale = 0;
  while (scale < TIMESCALES.length - 1 && shortest * 10 ** scale < 1.99) scale++;
  return scale;
}
