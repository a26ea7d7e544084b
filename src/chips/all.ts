import type { Chip } from "./chip.js";
import { GPR25L1603E, LE25S161, LE25S80FD, TH25D20LA } from "./index.js";

export const ALL_CHIPS: readonly Chip[] = [LE25S161, LE25S80FD, TH25D20LA, GPR25L1603E];
