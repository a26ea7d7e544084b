/** Runs on the Pico. The argument names one job, of the driver's or with bare SPI calls. */

import bare from "bare";
import driver from "driver";
import { argument, main } from "pico";

export default () =>
  main(() => {
    const { job, withBareCalls, ...details } = argument();
    return (withBareCalls ? bare : driver)[job](details);
  });
