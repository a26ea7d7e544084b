/** What all SPI NOR chips agree on. The rest is in each chip's description. */

export const WRITE_STATUS = 0x01;
export const READ = 0x03;
export const WRITE_DISABLE = 0x04;
export const READ_STATUS = 0x05;
export const WRITE_ENABLE = 0x06;
export const FAST_READ = 0x0b;
export const READ_SFDP = 0x5a;
export const RESET_ENABLE = 0x66;
export const RESET = 0x99;
export const READ_ID = 0x9f;
export const WAKE = 0xab;
export const SLEEP = 0xb9;

export const STATUS_BUSY = 0x01;
export const STATUS_WRITE_ENABLED = 0x02;
export const STATUS_WP_LOCK = 0x80;
