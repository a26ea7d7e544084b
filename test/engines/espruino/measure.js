/* exported measure, inTurn */
/* global METER, poke8 */

/** Runs on an emulated board, whose meter a write to METER starts and stops. */

/**
 * Meters `count` calls of `action`, each once the one before has ended, as a user would make them.
 * The runner subtracts what this loop costs.
 */
function measure(name, count, action) {
  return new Promise((resolve) => {
    var done = 0;
    var next = () => {
      while (done < count) {
        var result = action(done++);
        if (result instanceof Promise) return void result.then(next, failed);
      }
      poke8(METER, 0);
      print("<measured>" + JSON.stringify([name, count]));
      resolve();
    };
    setTimeout(() => {
      poke8(METER, 1);
      next();
    }, 0);
  });
}

/** Runs each step once the one before has ended, in constant memory. */
function inTurn(steps) {
  return new Promise((resolve) => {
    var next = () => {
      if (steps.length) Promise.resolve(steps.shift()()).then(next, failed);
      else resolve();
    };
    next();
  });
}
