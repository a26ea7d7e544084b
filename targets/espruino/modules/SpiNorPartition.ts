export { partition } from "../../../src/index.js";
