/** The C of host.c and pins.c. */

/* global native */

export const argument = native("xs_host_argument");
export const finish = native("xs_host_finish");
export const microseconds = native("xs_host_microseconds");
export const stackBytes = native("xs_host_stackBytes");

export const claimPin = native("xs_host_claimPin");
export const drivePin = native("xs_host_drivePin");
export const freePin = native("xs_host_freePin");

export const openDisplay = native("xs_host_openDisplay");
export const draw = native("xs_host_draw");
export const takePort = native("xs_host_takePort");
