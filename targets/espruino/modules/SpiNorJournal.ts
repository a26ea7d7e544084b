/** What the settings and the updates share. It has no API of its own. */

export { Journal } from "../../../src/storage/journal.js";
