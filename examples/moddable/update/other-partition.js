/* global native */

/** Has the next start run the other OTA partition. False if that holds no whole firmware. */
export function bootOtherPartition() {
  return native("xs_boot_other_partition").call(this);
}
