/** As much of an STM32F4 as Espruino needs to start, keep time, sleep, save files and use SPI1. */

import { FIRST_IRQ } from "./cpu.js";

const RCC = {
  cr: 0x40023800,
  pll: 0x40023804,
  cfgr: 0x40023808,
  bdcr: 0x40023870,
  csr: 0x40023874,
};
const RTC = {
  time: 0x40002800,
  date: 0x40002804,
  isr: 0x4000280c,
  prescaler: 0x40002810,
  fraction: 0x40002828,
};
const TIM5 = {
  cr1: 0x40000c00,
  sr: 0x40000c10,
  prescaler: 0x40000c28,
  reload: 0x40000c2c,
  irq: 50,
};
const SPI1 = { cr1: 0x40013000, cr2: 0x40013004, sr: 0x40013008, data: 0x4001300c, irq: 35 };
const FLASH = { start: 0x08000000, sr: 0x40023c0c, cr: 0x40023c10 };
const ADC1 = { sr: 0x40012000, sequence: 0x40012034, data: 0x4001204c };
const GPIO = { A: 0x40020000, B: 0x40020400, input: 0x10, output: 0x14, setReset: 0x18 };
const PWR_CSR = 0x40007004;
const USB_RESET = 0x50000010;

const SECTOR_STARTS = [0, 16, 32, 48, 64, 128, 256, 384, 512].map((kibibytes) => 1024 * kibibytes);

/** The clock of a peripheral bus, whose divider is at `shift` in CFGR. */
function busHz(cpu, shift) {
  const divider = (cpu.register(RCC.cfgr) >> shift) & 7;
  return cpu.hz >> Math.max(divider - 3, 0);
}

/** Each oscillator is ready as soon as it is on. */
function addClocks(cpu) {
  cpu.registers.set(RCC.pll, 0x24003010);
  cpu.reads.set(RCC.cr, (value) => value | ((value & 0x05010001) << 1));
  cpu.reads.set(RCC.cfgr, (value) => (value & ~0xc) | ((value & 3) << 2));
  for (const address of [RCC.bdcr, RCC.csr])
    cpu.reads.set(address, (value) => (value & ~2) | ((value & 1) << 1));
  cpu.reads.set(PWR_CSR, () => 0x4000);
  cpu.reads.set(USB_RESET, () => 0x80000000);
}

/** It counts from the start of 2000, and cannot be set. */
function addRtc(cpu) {
  const digits = () => new Date(cpu.now / 1000).toISOString().slice(11, 19).replaceAll(":", "");
  cpu.reads.set(RTC.time, () => parseInt(digits(), 16));
  cpu.reads.set(RTC.date, () => 0xc101);
  cpu.reads.set(RTC.isr, (value) => value | 0x77);
  cpu.reads.set(RTC.fraction, () => {
    const steps = (cpu.register(RTC.prescaler) & 0x7fff) + 1;
    return steps - 1 - Math.floor(((cpu.now / 1e6) % 1) * steps);
  });
}

/** The timer that ends a short sleep. */
function addTimer(cpu) {
  const expire = () => {
    cpu.registers.set(TIM5.sr, 1);
    cpu.interrupt(FIRST_IRQ + TIM5.irq);
  };
  cpu.writes.set(TIM5.sr, () => cpu.registers.set(TIM5.sr, 0));
  cpu.writes.set(TIM5.cr1, (value) => {
    const ticks = (cpu.register(TIM5.prescaler) + 1) * (cpu.register(TIM5.reload) + 1);
    const hz = Math.min(2 * busHz(cpu, 10), cpu.hz);
    cpu.setTimer("TIM5", value & 1 ? cpu.now + (ticks * 1e6) / hz : undefined, expire);
  });
}

/** Programming needs nothing: the flash is writable memory. */
function addFlash(cpu) {
  cpu.mapMemory(FLASH.start, cpu.flash);
  cpu.reads.set(FLASH.sr, () => 0);
  cpu.writes.set(FLASH.cr, (value) => {
    if (!(value & 0x10000)) return;
    const sector = (value >> 3) & 0xf;
    cpu.flash.fill(0xff, SECTOR_STARTS[sector], SECTOR_STARTS[sector + 1]);
    cpu.registers.set(FLASH.cr, value & ~0x10000);
  });
}

/** The reference gives 1.21 V and the temperature sensor 0.76 V, which is 25 °C. */
function addAdc(cpu) {
  cpu.reads.set(ADC1.sr, () => 0x1f);
  cpu.reads.set(ADC1.data, () => ((cpu.register(ADC1.sequence) & 0x1f) === 17 ? 1502 : 943));
}

function addGpio(cpu, wiring) {
  const levelOf = (name) => {
    const [port, bit] = [GPIO[name[0]], Number(name.slice(1))];
    const isOutput = ((cpu.register(port) >> (2 * bit)) & 3) === 1;
    return isOutput ? (cpu.register(port + GPIO.output) >> bit) & 1 : undefined;
  };
  for (const letter of "AB") {
    const port = GPIO[letter];
    const { io1 } = wiring.pins;
    if (io1[0] === letter) cpu.reads.set(port + GPIO.input, () => wiring.sense() << io1.slice(1));
    cpu.writes.set(port, () => wiring.drive(levelOf));
    cpu.writes.set(port + GPIO.setReset, (bits) => {
      const levels = (cpu.register(port + GPIO.output) & ~(bits >>> 16)) | (bits & 0xffff);
      cpu.registers.set(port + GPIO.output, levels);
      wiring.drive(levelOf);
    });
  }
}

function addSpi(cpu, wiring) {
  const [RECEIVED, EMPTY, BUSY, INTERRUPT_ON_RECEIVE] = [0x01, 0x02, 0x80, 0x40];
  const hz = () => busHz(cpu, 13) / (2 << ((cpu.register(SPI1.cr1) >> 3) & 7));
  const onTheWire = [];
  const received = [];
  const arrive = () => {
    const interrupts = cpu.register(SPI1.cr2) & INTERRUPT_ON_RECEIVE;
    while (onTheWire[0]?.time <= cpu.now) {
      const { reply } = onTheWire.shift();
      // An overrun loses the new byte. With the interrupt on there is none: on a real board its
      // handler breaks into any other, which here it has to wait for.
      if (interrupts || !received.length) received.push(reply);
    }
    if (!interrupts) return;
    if (received.length) cpu.interrupt(FIRST_IRQ + SPI1.irq);
    cpu.setTimer("SPI1", onTheWire[0]?.time, arrive);
  };
  cpu.writes.set(SPI1.data, (byte) => {
    onTheWire.push({ reply: wiring.exchange(byte, hz()), time: wiring.busyUntil });
    arrive();
  });
  cpu.reads.set(SPI1.data, () => received.shift() ?? 0);
  cpu.reads.set(SPI1.sr, () => {
    if (onTheWire[0]?.time <= cpu.now) arrive();
    const sending = [EMPTY, EMPTY | BUSY][onTheWire.length] ?? BUSY;
    return sending | (received.length ? RECEIVED : 0);
  });
}

export function addStm32(cpu, wiring) {
  // The chip's ID, and the peripherals' bit-band alias.
  cpu.mapDevice(0x1fff0000, 0x10000);
  cpu.mapDevice(0x42000000, 0x1000000);
  for (const add of [addClocks, addRtc, addTimer, addFlash, addAdc, addGpio, addSpi])
    add(cpu, wiring);
}
