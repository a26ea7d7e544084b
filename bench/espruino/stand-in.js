/* exported spi, digitalWrite, instantChip, sequence */

/**
 * Runs in Espruino: an SPI object that costs as little as it can and still passes for an LE25S161.
 * It keeps the first 8 KiB if `spi.memory` is set. `spi.byteTime` and `spi.programTime`, in
 * seconds, give it the delays of a real wire and chip.
 */
var spi = {
  opcode: -1,
  status: 0,
  readyAt: 0,
  _options: { baud: 8000000 },

  write: function (data) {
    if (this.byteTime) this.spend(data.length || 1);
    if (this.opcode < 0) {
      this.opcode = data.length ? data[0] : data;
      this.status = this.opcode === 6 ? 2 : this.opcode === 5 ? this.status : 0;
      if (!this.memory) return;
      this.address = (data[2] << 8) | data[3];
      if (this.opcode === 0x20) this.memory.fill(255, this.address, this.address + 4096);
    } else if (this.memory) this.memory.set(data, this.address);
    else if (this.programTime && this.opcode === 2) this.readyAt = getTime() + this.programTime;
  },

  send: function (data) {
    var count = data.count || data.length;
    if (this.byteTime) this.spend(count || 1);
    if (this.opcode === 5) {
      var status = this.programTime && getTime() < this.readyAt ? 3 : this.status;
      return count ? [status] : status;
    }
    if (this.opcode === 0x9f) return [0x62, 0x16, 0x15];
    return this.memory
      ? this.memory.subarray(this.address, this.address + count)
      : new Uint8Array(count);
  },

  spend: function (bytes) {
    var end = getTime() + bytes * this.byteTime;
    while (getTime() < end);
  },
};

var digitalWrite = () => {
  spi.opcode = -1;
  if (spi.onSelect) spi.onSelect();
};

/** Makes the driver expect a chip that is never busy. */
function instantChip(chip) {
  chip.program = { opcode: 2, typical: 0, max: 700 };
  chip.erases[0].typical = 0;
  return chip;
}

/** Runs each step from a fresh turn of the event loop, once the one before has settled. */
function sequence(steps, done) {
  var index = 0;
  var next = () => {
    if (index === steps.length) return done();
    Promise.resolve(steps[index++]()).then(() => void setTimeout(next, 0), failed);
  };
  setTimeout(next, 0);
}
