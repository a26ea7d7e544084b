import { fail } from "../errors.js";
import { ChipModel, specOf } from "./spec.js";
import type { Spec } from "./spec.js";
import { GPR25L1603E } from "./gpr25l1603e.js";
import { LE25S161 } from "./le25s161.js";
import { LE25S80FD } from "./le25s80fd.js";
import { legacySpec } from "./legacy.js";
import { TH25D20LA } from "./th25d20la.js";

const SPECS = [LE25S161, LE25S80FD, TH25D20LA, GPR25L1603E];

export const MODELS: readonly string[] = Object.freeze(SPECS.map((spec) => spec.name));

const normalised = (name: string) => String(name).toUpperCase().replace(/-/g, "");

export function findSpec(model: string | ChipModel): Spec {
  if (model instanceof ChipModel) return specOf(model);
  const name = normalised(model);
  return (
    SPECS.find((spec) => normalised(spec.name) === name) ??
    legacySpec(name) ??
    fail(
      "UNKNOWN_CHIP",
      `there is no model of "${model}"; choose from ${MODELS.join(", ")}, or a part of spi-nor/chips/legacy`,
    )
  );
}
