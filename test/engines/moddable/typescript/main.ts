import type {} from "embedded:provider/builtin";
import { partition, type Flash } from "spi-nor";
import { openLog } from "spi-nor/log";
import { connect } from "spi-nor/moddable";
import { openSettings } from "spi-nor/settings";

export default async function () {
  const flash: Flash = await connect({ ...device.SPI.default, select: 17 });
  const settings = await openSettings(partition(flash, 0, 0x2000));
  const log = await openLog(partition(flash, 0x2000, 0x8000));

  const id: number = await log.append("text");
  await settings.setJSON("last", id);
  for await (const { data } of log.records({ as: "text" })) trace(data.toUpperCase());

  // @ts-expect-error The types are real ones, and not `any`.
  await log.append({ temperature: 21 });
  // @ts-expect-error A wiring has a select.
  await connect({ clock: 18, in: 16, out: 19 });
}
