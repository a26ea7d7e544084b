/**
 * The code that ends and starts an era on Espruino. It is text, because a function would keep its
 * whole module in memory for good, and because the command line sends it to the board too.
 */

export const ON_KILL = "E.spiNor.era=NaN;E.spiNor.busy.splice(0).forEach(q=>q.finishUp())";
export const ON_INIT = "E.spiNor.era=E.spiNor.era||{}";
