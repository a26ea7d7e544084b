/** The stores in an engine that is given as much memory as it has on an ESP8266. */

import { argument, main } from "pico";
import { connect } from "spi-nor/moddable";
import { workStores } from "stores";

export default () =>
  main(async () => trace(`${JSON.stringify(await workStores(await connect(argument())))}\n`));
