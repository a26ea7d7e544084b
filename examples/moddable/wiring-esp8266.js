//   Flash      ESP8266
//   1 CS       GPIO 5
//   2 SO       GPIO 12
//   5 SI       GPIO 13
//   6 SCK      GPIO 14
//   4 GND      GND
//   3, 7, 8    the flash's supply (WP, HOLD, VCC)
//
// WARNING: the LE25S161, LE25S80FD and TH25D-20LA are 1.8 V parts, which 3.3 V destroys. They
// need a 1.8 V supply and level shifters. Only the GPR25L1603E connects directly.

export default Object.freeze({ clock: 14, in: 12, out: 13, select: 5, hz: 10_000_000 });
