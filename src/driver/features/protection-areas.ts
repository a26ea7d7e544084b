/** From address ranges to the settings of a chip's protection bits. */

import type { Chip } from "../../chips/chip.js";
import { coded } from "../../common/errors.js";
import { protectedArea, type Area } from "../protected-area.js";

/** Every setting of the protection bits. */
function settingsOf(chip: Chip): number[] {
  const plain: number[] = [];
  while (plain.length < chip.protection.areas.length) plain.push(plain.length << 2);
  const complement = chip.protection.complement;
  return complement ? plain.concat(plain.map((bits) => bits | complement)) : plain;
}

function contains(outer: Area, inner: Area): boolean {
  const within = inner.address + inner.length <= outer.address + outer.length;
  return !inner.length || (outer.address <= inner.address && within);
}

function sameArea(a: Area, b: Area): boolean {
  return contains(a, b) && contains(b, a);
}

export function areasOf(chip: Chip): Area[] {
  return settingsOf(chip)
    .map((bits) => protectedArea(chip, bits))
    .filter((area, i, all) => all.findIndex((other) => sameArea(area, other)) === i)
    .sort((a, b) => a.length - b.length || a.address - b.address);
}

export function protectsExactly(chip: Chip, bits: number, wanted: Area): boolean {
  return sameArea(protectedArea(chip, bits), wanted);
}

/** The first setting that protects `wanted`, or RANGE with the nearest areas. */
export function settingFor(chip: Chip, wanted: Area): number {
  return (
    settingsOf(chip).find((bits) => protectsExactly(chip, bits, wanted)) ?? refuse(chip, wanted)
  );
}

function refuse(chip: Chip, wanted: Area): never {
  const areas = areasOf(chip);
  const inside = areas.filter((area) => contains(wanted, area)).slice(-1);
  const nearest = inside.concat(areas.filter((area) => contains(area, wanted)).slice(0, 1));
  const describe = (area: Area) =>
    area.length ? `${area.length} bytes at 0x${area.address.toString(16)}` : "nothing";
  const message = `the ${chip.name} cannot protect ${describe(wanted)}; nearest: `;
  throw Object.assign(coded("RANGE", message + nearest.map(describe).join(", or ")), { nearest });
}
