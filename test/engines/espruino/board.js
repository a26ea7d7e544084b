/* exported B6, B7, B8, SPI1, digitalWrite, digitalRead, pinMode, setWatch, clearWatch */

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

var B6 = "select";
var B7 = "so";
var B8 = "hold";

var SPI1 = {
  setup: (options) => (SPI1._options = options),
  write: (data) => {
    request("w", data.length);
    requests.write(E.toString(data));
  },
  send: (data) => {
    request("r", data.length);
    return E.toUint8Array(replies.read(data.length));
  },
};

var digitalWrite = (pin, level) => request(pin === B6 ? "c" : "h", level);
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
