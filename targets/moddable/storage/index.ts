export { flashStorage, type FlashPartition, type FlashStorage } from "./flash.js";
export { keyValueStorage, type KeyValueStorage, type KeyValueStore } from "./key-value.js";
