export { formatSettings, openSettings } from "../../../src/lite/settings/index.js";
