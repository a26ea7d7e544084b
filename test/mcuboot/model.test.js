import { ModelBootloader, MODES } from "./bootloaders.js";
import { defineLifeCycles } from "./life-cycles.js";

for (const mode of MODES) {
  describe(`a model of MCUboot in ${mode} mode`, () => defineLifeCycles(ModelBootloader, mode));
}
