/** How a store reaches its region: straight to the driver, or through a user's calls. */

import { isOwn, type OwnRegion, type Way } from "../region/medium.js";
import type { Region } from "../region/region.js";
import { wayThroughCalls } from "./through-calls.js";

export function wayTo(region: Region): Way {
  return isOwn(region) ? wayToDriver(region) : wayThroughCalls(region);
}

function wayToDriver(region: OwnRegion): Way {
  return {
    medium: region.device,
    start: region.offset,
    erasing: (at, length) => region.erasing(at, length),
  };
}
