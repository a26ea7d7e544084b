/**
 * Stands in for FreeRTOS's scheduler, as the Cpu cannot switch tasks. Only the task of XS runs, on
 * the stack that FreeRTOS gave it, and its waits let time pass. Queues and the heap are FreeRTOS's.
 */

const TICK = 1e6 / 1024;
const PAINT = 0xa5;
/** Of the count of waiting messages, in a queue's record. */
const MESSAGES_WAITING = 56;

export class Scheduler {
  #cpu;
  #stack = {};

  constructor(cpu) {
    this.#cpu = cpu;
    const main = cpu.elf.symbol("loop_task").address;
    const isMain = (register) => (cpu.get(register) & ~1) === main;

    cpu.watch("xTaskCreate", () => {
      if (isMain("r0")) this.#stack.bytes = 4 * cpu.get("r2");
    });
    cpu.watch("pxPortInitialiseStack", () => {
      if (isMain("r1")) this.#stack.top = cpu.get("r0");
    });
    cpu.watch("xPortStartScheduler", () => {
      const { top, bytes } = this.#stack;
      for (let at = top - bytes + 8; at < top; at++) cpu.at(at)[0] = PAINT;
      cpu.variable("uxCriticalNesting").writeUInt32LE(0);
      cpu.set("sp", top);
      cpu.set("lr", main | 1);
      return true;
    });
    cpu.watch("xTaskGetTickCount", () => {
      cpu.set("r0", Math.floor(cpu.now / TICK));
      return true;
    });
    cpu.watch("vTaskDelay", () => {
      this.#wait(cpu.get("r0"));
      return true;
    });
    cpu.watch("xQueueReceive", () => {
      if (!cpu.at(cpu.get("r0") + MESSAGES_WAITING)[0]) this.#wait(cpu.get("r2"));
      cpu.set("r2", 0);
    });
  }

  /** The most that the task has used of its stack, interrupts included. */
  get stackBytes() {
    const { top, bytes } = this.#stack;
    let deepest = top - bytes + 8;
    while (this.#cpu.at(deepest)[0] === PAINT) deepest++;
    return top - deepest;
  }

  #wait(ticks) {
    if (!ticks) return;
    const cpu = this.#cpu;
    const end = (Math.floor(cpu.now / TICK) + ticks) * TICK;
    // Only a call that is pending ends a sleep, and this one does nothing.
    cpu.setTimer("tick", end, () => cpu.callSoon(cpu.elf.symbol("xTaskGetTickCount").address));
    cpu.sleep();
  }
}
