/** Opens the stores of the manual's layout. layout.js is what `image build --moddable` writes. */

import layout from "layout";
import { main, wiring } from "pico";
import { partition } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import { fileStorage } from "spi-nor/moddable/files";
import { openSettings } from "spi-nor/settings";

export default () =>
  main(async () => {
    const flash = await connect(wiring);
    const regionOf = ({ offset, size }) => partition(flash, offset, size);
    const serial = await (await openSettings(regionOf(layout.settings))).get("serial");
    await (await openLog(regionOf(layout.readings))).append(serial);
    const page = fileStorage(regionOf(layout.web)).openFile({ path: "index.html" });
    trace(`${String.fromArrayBuffer(page.read(page.status().size, 0))}\n`);
  });
