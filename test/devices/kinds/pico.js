/**
 * An emulated Pico that runs `elf`, slowly while it is idle: pico-serprog on USB, or with `uart` a
 * Moddable app on UART0. `work.seconds` sums its own time from each request to the reply's last byte.
 */

import { GPIOPinState, Simulator, USBCDC } from "rp2040js";
import { loadFirmware } from "../../engines/pico/firmware.js";
import { Wiring } from "../../engines/pico/wiring.js";

const FLASH_START = 0x10000000;
const NANOS_A_CYCLE = 8;
/** With nothing sent or received for this long, the firmware is probably waiting for its client. */
const IDLE_NANOS = 12e6;
const IDLE_PAUSE_MS = 20;
const BOOT_NANOS = 400e6;
const FIFO_SIZE = 32;
const [RECEIVE_EMPTY, TRANSMIT_FULL] = [1 << 4, 1 << 5];
const [RECEIVE_INTERRUPT, TRANSMIT_INTERRUPT] = [1 << 4, 1 << 5];

/** Each byte takes as long as the baud rate says, and one that finds the FIFO full is lost. */
function onUart(mcu, chip, input, output) {
  new Wiring(mcu, chip);
  const [uart] = mcu.uart;
  const sending = [];
  const byteTime = () => 1e10 / uart.baudRate;
  const sent = mcu.clock.createAlarm(() => {
    output(sending.shift());
    if (sending.length) sent.schedule(byteTime());
    uart.checkInterrupts();
  });
  uart.onByte = (byte) => {
    if (sending.push(byte) === 1) sent.schedule(byteTime());
    uart.checkInterrupts();
  };
  uart.checkInterrupts = () => {
    const due =
      (sending.length <= 4 ? TRANSMIT_INTERRUPT : 0) | (uart.rxFIFO.empty ? 0 : RECEIVE_INTERRUPT);
    mcu.setInterrupt(uart.irq, !!(due & uart.interruptMask));
  };
  Object.defineProperty(uart, "flags", {
    get: () =>
      (uart.rxFIFO.empty ? RECEIVE_EMPTY : 0) | (sending.length < FIFO_SIZE ? 0 : TRANSMIT_FULL),
  });
  let nextByteAt = 0;
  return () => {
    if (!input.length || mcu.clock.nanos < nextByteAt) return false;
    nextByteAt = mcu.clock.nanos + byteTime();
    uart.feedByte(input.shift());
    return true;
  };
}

/** pico-serprog clocks the chip with a state machine, on GP1 to GP4. */
function onUsb(mcu, chip, input, output) {
  const { cs, sck, io0, io1 } = chip.pins;
  const [select, clock, out, into] = mcu.gpio.slice(1, 5);
  const pio = mcu.pio[1];
  const isHigh = (gpio) => Number(gpio.value === GPIOPinState.High);
  cs.write(1);
  sck.write(0);
  select.addListener((state) => {
    chip.clock.delay(Math.max(mcu.clock.nanos / 1000 - chip.clock.now(), 0));
    cs.write(Number(state !== GPIOPinState.Low));
  });
  clock.addListener(() => {
    // rp2040js ignores the divider, so this is the firmware's first rate.
    chip.clock.delay(0.5);
    io0.write(isHigh(out));
    sck.write(isHigh(clock));
    into.setInputValue(!!io1.read());
  });
  pio.run = () => {};

  const cdc = new USBCDC(mcu.usbCtrl);
  cdc.onSerialData = (bytes) => bytes.forEach(output);
  return () => {
    if (!pio.stopped && select.value === GPIOPinState.Low) pio.step();
    if (!input.length || cdc.txFIFO.full) return false;
    cdc.sendSerialByte(input.shift());
    return true;
  };
}

export function start(chip, send, { elf, uart }) {
  const firmware = loadFirmware(elf);
  const mcu = new Simulator().rp2040;
  const { core, clock } = mcu;
  mcu.loadBootrom(new Uint32Array(Uint8Array.from(firmware.bootRom).buffer));
  for (const { address, bytes } of firmware.elf.segments)
    mcu.flash.set(bytes, address - FLASH_START);
  core.PC = FLASH_START;
  const ignore = () => {};
  const error = (_, message) => {
    throw new Error(`halted in ${firmware.elf.functionAt(core.PC)}: ${message}`);
  };
  mcu.onBreak = () => error(undefined, "a breakpoint");
  mcu.logger = { debug: ignore, info: ignore, warn: ignore, error };

  const [input, output] = [[], []];
  const work = { seconds: 0 };
  let [activeAt, countedTo] = [0, 0];
  const feed = (uart ? onUart : onUsb)(mcu, chip, input, (byte) => {
    output.push(byte);
    activeAt = clock.nanos;
    work.seconds += (activeAt - countedTo) / 1e9;
    countedTo = activeAt;
  });
  const runUntil = (end) => {
    while (clock.nanos < end) {
      if (feed()) activeAt = clock.nanos;
      const sleeps = core.waiting && !core.interruptsUpdated;
      clock.tick(sleeps ? 1000 : NANOS_A_CYCLE * core.executeInstruction());
    }
  };

  let idling;
  let repliedAt = performance.now();
  const turn = () => {
    runUntil(clock.nanos + 1e5);
    if (output.length) {
      send(Buffer.from(output.splice(0)));
      repliedAt = performance.now();
    }
    if (clock.nanos < activeAt + IDLE_NANOS) setImmediate(turn);
    else idling = setTimeout(() => ((idling = undefined), turn()), IDLE_PAUSE_MS);
  };
  runUntil(BOOT_NANOS);
  turn();

  return {
    work,
    receive(bytes) {
      // The time in which the client waits is the chip's, and not the board's.
      if (!chip.selected) chip.clock.delay(1000 * (performance.now() - repliedAt));
      repliedAt = performance.now();
      if (!input.length) countedTo = clock.nanos;
      input.push(...bytes);
      activeAt = clock.nanos;
      if (!idling) return;
      clearTimeout(idling);
      idling = undefined;
      turn();
    },
  };
}
