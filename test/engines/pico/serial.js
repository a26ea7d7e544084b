/** rp2040js sends a UART's bytes in no time. This makes each take as long as the baud rate says. */

const BITS_A_BYTE = 10;
const FIFO_SIZE = 32;
/** The level at which pico-sdk asks for the transmit interrupt. */
const FIFO_LOW = 4;
const FLAG_TRANSMIT_FULL = 1 << 5;
const FLAG_RECEIVE_EMPTY = 1 << 4;
const TRANSMIT_INTERRUPT = 1 << 5;

export function connectSerial(mcu, onByte) {
  const [uart] = mcu.uart;
  const fifo = [];
  const startByte = () => sent.schedule((1e9 * BITS_A_BYTE) / uart.baudRate);
  const sent = mcu.clock.createAlarm(() => {
    onByte(fifo.shift());
    if (fifo.length) startByte();
    uart.checkInterrupts();
  });
  uart.onByte = (byte) => {
    if (fifo.push(byte) === 1) startByte();
    uart.checkInterrupts();
  };
  uart.checkInterrupts = () => {
    const wanted = !!(uart.interruptMask & TRANSMIT_INTERRUPT);
    mcu.setInterrupt(uart.irq, wanted && fifo.length <= FIFO_LOW);
  };
  Object.defineProperty(uart, "flags", {
    get: () => FLAG_RECEIVE_EMPTY | (fifo.length < FIFO_SIZE ? 0 : FLAG_TRANSMIT_FULL),
  });
}
