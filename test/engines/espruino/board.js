/* exported A8, B7, B8, SPI1, digitalWrite, digitalRead, pinMode, setWatch, clearWatch */

/** Runs inside Espruino: an SPI port and three pins that reach the emulator through two pipes. */

var requests = E.openFile("requests", "w");
var replies = E.openFile("replies", "r");

function request(kind, number) {
  var view = new DataView(new ArrayBuffer(13));
  view.setUint8(0, kind.charCodeAt(0));
  view.setUint32(1, number);
  view.setFloat64(5, getTime());
  requests.write(E.toString(view.buffer));
}

/** Sends data, with chip select low meanwhile if it is given. Gives the number of bytes. */
function frame(kind, data, select) {
  var bytes = E.toString(data);
  if (select) request("c", 0);
  request(kind, bytes.length);
  requests.write(bytes);
  if (select) request("c", 1);
  return bytes.length;
}

var A8 = new Pin(8);
var B7 = "so";
var B8 = "hold";

var SPI1 = new SPI();
SPI1.setup = (options) => (SPI1._options = options);
SPI1.write = function () {
  var data = arguments;
  frame("w", data, data[data.length - 1] instanceof Pin && data.pop());
};
SPI1.send = (data, select) => E.toUint8Array(replies.read(frame("x", data, select)));

var digitalWrite = (pin, level) => request(pin === B8 ? "h" : "c", level);
var digitalRead = () => (request("o", 0), replies.read(1).charCodeAt(0));
var pinMode = () => {};

var setWatch = (callback) => {
  var level = digitalRead();
  return setInterval(() => {
    var before = level;
    level = digitalRead();
    if (before && !level) callback();
  }, 1);
};
var clearWatch = (id) => clearInterval(id);
