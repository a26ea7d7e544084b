/** rp2040js sends a UART's bytes in no time. This makes each take as long as the baud rate says. */

const BITS_A_BYTE = 10;
const FLAG_TRANSMIT_FULL = 1 << 5;
const FLAG_RECEIVE_EMPTY = 1 << 4;
const TRANSMIT_INTERRUPT = 1 << 5;

export function connectSerial(mcu, onByte) {
  const [uart] = mcu.uart;
  let sending;
  const sent = mcu.clock.createAlarm(() => {
    onByte(sending);
    sending = undefined;
    uart.checkInterrupts();
  });
  uart.onByte = (byte) => {
    sending = byte;
    sent.schedule((1e9 * BITS_A_BYTE) / uart.baudRate);
    uart.checkInterrupts();
  };
  uart.checkInterrupts = () =>
    mcu.setInterrupt(
      uart.irq,
      sending === undefined && !!(uart.interruptMask & TRANSMIT_INTERRUPT),
    );
  Object.defineProperty(uart, "flags", {
    get: () => FLAG_RECEIVE_EMPTY | (sending === undefined ? 0 : FLAG_TRANSMIT_FULL),
  });
}
