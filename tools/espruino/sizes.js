/** The budgets are in bench/espruino.js. */
export const sizeBudgets = { name: "size-budgets" };
