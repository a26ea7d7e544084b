//   Flash      Raspberry Pi Pico
//   1 CS       GP17
//   2 SO       GP16
//   5 SI       GP19
//   6 SCK      GP18
//   4 GND      GND
//   3, 7, 8    the flash's supply (WP, HOLD, VCC)
//
// WARNING: the LE25S161, LE25S80FD and TH25D-20LA are 1.8 V parts, which 3.3 V destroys. They
// need a 1.8 V supply and level shifters. Only the GPR25L1603E connects directly.

export default Object.freeze({ clock: 18, in: 16, out: 19, select: 17, hz: 16_000_000 });
