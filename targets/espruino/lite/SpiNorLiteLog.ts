export { formatLog, openLog } from "../../../src/lite/log/index.js";
