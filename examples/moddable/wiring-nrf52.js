//   Flash      nRF52840 DK
//   1 CS       P1.12
//   2 SO       P1.14
//   5 SI       P1.13
//   6 SCK      P1.15
//   4 GND      GND
//   3, 7, 8    the flash's supply (WP, HOLD, VCC)
//
// WARNING: the LE25S161, LE25S80FD and TH25D-20LA are 1.8 V parts, which 3.3 V destroys. They
// need a 1.8 V supply and level shifters. Only the GPR25L1603E connects directly.

export default Object.freeze({ clock: 47, in: 46, out: 45, select: 44, hz: 8_000_000 });
