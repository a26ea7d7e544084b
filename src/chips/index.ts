export { GPR25L1603E } from "./gpr25l1603e.js";
export { LE25S161 } from "./le25s161.js";
export { LE25S80FD } from "./le25s80fd.js";
export { TH25D20LA } from "./th25d20la.js";
