/** How a store reaches its region: straight to the driver, or through a user's calls. */

import { isOwn, type OwnRegion, type Shared, type Way } from "../region/medium.js";
import type { Region } from "../region/region.js";
import { wayThroughCalls } from "./through-calls.js";

/** @internal */
export interface Place extends Way {
  shared: Shared;
}

export function placeOf(region: Region): Place {
  const place = (isOwn(region) ? wayToDriver(region) : wayThroughCalls(region)) as Place;
  const ranges = place.medium.ranges;
  place.shared = ranges[place.start] = ranges[place.start] || { changes: 0 };
  return place;
}

function wayToDriver(region: OwnRegion): Way {
  return {
    medium: region.device,
    start: region.offset,
    erasing: (at, length) => region.erasing(at, length),
  };
}
