/**
 * The code that an Espruino board runs for us. It is typed into the console, so it is short, has
 * no comments, and ends each statement with a semicolon. `us` lasts for the session.
 */

import { ON_INIT, ON_KILL } from "../../../common/era-listeners.js";

/** Our modules finish the calls that are under way, and then read the flash anew. */
const NEW_ERA = `if (E.spiNor) { ${ON_KILL}; ${ON_INIT}; }`;
/** Added to a timer's time, in ticks of about a microsecond: some months. */
const PARKED = 1e13;
/** The app's timers and watches are in Espruino's hidden root. */
const ROOT = 'global["\\xff"]';
/** A watch that fires more often than this would fill the memory, and so runs at once. */
const MOST_EVENTS = 32;

/** Gives "no port", "no pin", "not set up", or the rate. `setup` is for a port that is not set up. */
export const findPort = (spi: string, select: string, setup?: string) => `
  us.spi = typeof ${spi.split(".")[0]} != "undefined" && ${spi};
  us.cs = typeof ${select.split(".")[0]} != "undefined" && new Pin(${select});
  var isPort = us.spi instanceof SPI;
  ${setup ? `if (isPort && !us.spi._options) us.spi.setup(${setup});` : ""}
  !isPort ? "no port" : !(us.cs instanceof Pin) ? "no pin" : !us.spi._options ? "not set up" : us.spi._options.baud || 1e5`;

/**
 * Holds the app: its timers stand still, and its watches are noted for later. Code that runs all
 * the same, as for a radio's event, cannot select the chip, because between our requests the pin
 * is an input, which `digitalWrite` leaves so once `pinMode` has set it.
 */
export const HOLD = `
  us.hold = function(mode) {
    us.mode = mode.indexOf("opendrain") ? "output" : mode;
    us.fence = us.mode == "output" ? "input_pullup" : "input";
    pinMode(us.cs, us.fence);
    us.timers = ${ROOT}.timers.filter(function(t, id) { return id != us.ticker; });
    us.timers.forEach(function(t) { t.time += ${PARKED}; });
    us.events = [];
    us.watches = ${ROOT}.watches.filter(function(w) { return typeof w.cb == "function"; });
    us.watches.forEach(function(w) {
      w.own = w.cb;
      w.cb = function(e) { us.events.length < ${MOST_EVENTS} ? us.events.push([w.own, e]) : w.own(e); };
    });
    delete us.hold;
    return "held";
  };
  0`;

/**
 * Gives "held", unless the app has a frame open. If `isPatient`, a call that is under way counts
 * too, and so does a timeout that is due within a second, which is all that shows of one in other
 * drivers. One request looks and holds, so that the app cannot start anything in between.
 *
 * An nRF52 can read an output's level only as an open drain.
 */
export const tryToHold = (isPatient: boolean) => `
  ${isPatient ? "" : `if (E.spiNor && E.spiNor.busy.length) { ${NEW_ERA} }`}
  var mode = getPinMode(us.cs) || "input";
  var busy = ${isPatient ? "!!E.spiNor && E.spiNor.busy.length > 0" : "false"};
  if (mode[0] == "o") {
    pinMode(us.cs, mode == "output" ? "opendrain_pullup" : mode);
    if (!digitalRead(us.cs)) busy = true;
    pinMode(us.cs, mode, true);
  }
  ${isPatient ? `${ROOT}.timers.forEach(function(t) { if (!t.intr && t.time < 1e6) busy = true; });` : ""}
  busy || us.hold(mode)`;

/** Each frame is its bytes in base64, a comma and the length of its reply. FFh throughout is "-". */
export const FRAMES = `
  us.open = function() { us.cs.set(); pinMode(us.cs, us.mode, true); };
  us.run = function(frames) {
    us.open();
    try {
      return frames.split(" ").map(function(f) {
        f = f.split(",");
        var n = +f[1], all = us.spi.send([atob(f[0]), new Uint8Array(n)], us.cs);
        if (!n) return "";
        f = new Uint8Array(all.buffer, all.length - n);
        return E.sum(f) == 255 * n ? "-" : btoa(f);
      }).join(" ");
    } finally { pinMode(us.cs, us.fence); }
  };
  0`;

/**
 * Undoes HOLD, once the chip has finished what we began. `us.last` is what a write calls for. If
 * that ends the app, it stays held until then.
 */
export const RELEASE = `
  us.end = function() {
    if (!us.timers) return;
    us.open();
    var until = getTime() + 5;
    while (us.last && us.spi.send([5, 0], us.cs)[1] & 1 && getTime() < until);
    if (us.sleep) us.spi.send(185, us.cs);
    if (us.last == "restart" || us.last == "stop") {
      pinMode(us.cs, us.fence);
      return us.last == "stop" ? reset() : load();
    }
    us.timers.forEach(function(t) { t.time = Math.max(t.time - ${PARKED}, 0); });
    us.watches.forEach(function(w) { w.cb = w.own; delete w.own; });
    if (us.last == "tell") { ${NEW_ERA} }
    us.events.forEach(function(e) { setTimeout(e[0], 0, e[1]); });
  };
  0`;

/**
 * Gives "listens" if the app's modules take notice of a write, "saved" if a restart runs the app
 * afresh, "none" if there is no app, or else "other". An image that save() made holds old memories.
 */
export const APP_KIND = `
  var has = function(name) { return require("Storage").read(name) !== undefined; };
  E.spiNor ? "listens" : has(".varimg") ? "other" : has(".bootcde") || has(".bootrst") ? "saved" :
  us.timers.length + us.watches.length + Modules.getCached().filter(function(m) { return m != "Storage"; }).length ? "other" : "none"`;
