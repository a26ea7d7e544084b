// A Cortex-M4 from the unicorn library, as a Node addon. It counts instructions, and leaves the
// peripherals and the interrupts to cpu.js and its users.

#include <node_api.h>
#include <stdlib.h>
#include <unicorn/unicorn.h>

enum { FLASH_BYTES = 1 << 20, RAM_START = 0x20000000, MOST_ARGUMENTS = 5 };

// The fields of the Float64Array that cpu.js shares with this file.
enum { INSTRUCTIONS, DEADLINE, EXCEPTION, RAM_INSTRUCTIONS };

typedef struct {
  uint16_t bytes, instructions;
} Block;

typedef struct {
  uc_engine *engine;
  uc_context *interrupted;
  napi_env env;
  napi_ref onAccess;
  const uint16_t *flash, *ram;
  const uint8_t *breakpoints;
  double *shared;
  bool resuming;
  uint32_t stoppedAt;
  Block blocks[FLASH_BYTES / 2];
} Cpu;

typedef struct {
  Cpu *cpu;
  uint32_t base;
} Device;

static uint16_t countInstructions(const uint16_t *code, uint32_t bytes) {
  uint16_t count = 0;
  for (uint32_t at = 0; at < bytes / 2; count++) at += code[at] >= 0xe800 ? 2 : 1;
  return count;
}

static void onBlock(uc_engine *engine, uint64_t address, uint32_t bytes, void *data) {
  Cpu *cpu = data;
  uint32_t index = address % FLASH_BYTES / 2;
  bool isInRam = address >= RAM_START;
  bool isDue = cpu->shared[INSTRUCTIONS] >= cpu->shared[DEADLINE];
  if (!cpu->resuming && (isDue || (!isInRam && cpu->breakpoints[index]))) {
    // An IT block cannot be left half-way.
    uint32_t status;
    uc_reg_read(engine, UC_ARM_REG_XPSR, &status);
    if (!(status & 0x0600fc00)) {
      cpu->stoppedAt = address;
      uc_emu_stop(engine);
      return;
    }
  }
  cpu->resuming = false;
  if (isInRam) {
    // What is there can change, so its count is not kept.
    uint16_t count = countInstructions(cpu->ram + (address - RAM_START) / 2, bytes);
    cpu->shared[INSTRUCTIONS] += count;
    cpu->shared[RAM_INSTRUCTIONS] += count;
    return;
  }
  Block *block = &cpu->blocks[index];
  if (block->bytes != bytes) *block = (Block){bytes, countInstructions(cpu->flash + index, bytes)};
  cpu->shared[INSTRUCTIONS] += block->instructions;
}

static void onException(uc_engine *engine, uint32_t number, void *data) {
  ((Cpu *)data)->shared[EXCEPTION] = number;
  uc_emu_stop(engine);
}

// Calls onAccess(address, size) for a read, and onAccess(address, size, value) for a write.
static uint32_t accessDevice(Device *device, size_t count, uint32_t offset, uint32_t size, uint32_t value) {
  napi_env env = device->cpu->env;
  napi_handle_scope scope;
  napi_value callback, given[3], result;
  uint32_t read = 0;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, device->cpu->onAccess, &callback);
  napi_create_uint32(env, device->base + offset, &given[0]);
  napi_create_uint32(env, size, &given[1]);
  napi_create_uint32(env, value, &given[2]);
  if (napi_call_function(env, callback, callback, count, given, &result) == napi_ok) {
    napi_get_value_uint32(env, result, &read);
  } else {
    uc_emu_stop(device->cpu->engine);
  }
  napi_close_handle_scope(env, scope);
  return read;
}

static uint64_t onRead(uc_engine *engine, uint64_t offset, unsigned size, void *device) {
  return accessDevice(device, 2, offset, size, 0);
}

static void onWrite(uc_engine *engine, uint64_t offset, unsigned size, uint64_t value, void *device) {
  accessDevice(device, 3, offset, size, value);
}

// What follows is the addon's API. All but `open` take the CPU first.

typedef struct {
  napi_env env;
  napi_value values[MOST_ARGUMENTS];
  Cpu *cpu;
} Call;

static Call callOf(napi_env env, napi_callback_info info) {
  Call call = {env};
  size_t count = MOST_ARGUMENTS;
  napi_get_cb_info(env, info, &count, call.values, NULL, NULL);
  napi_get_value_external(env, call.values[0], (void **)&call.cpu);
  return call;
}

static uint32_t numberAt(Call *call, int index) {
  uint32_t number = 0;
  napi_get_value_uint32(call->env, call->values[index], &number);
  return number;
}

static void *arrayAt(Call *call, int index, size_t *length) {
  void *data = NULL;
  napi_get_typedarray_info(call->env, call->values[index], NULL, length, &data, NULL, NULL);
  return data;
}

static napi_value answer(Call *call, uc_err error, uint32_t number) {
  napi_value result = NULL;
  if (error) napi_throw_error(call->env, NULL, uc_strerror(error));
  else napi_create_uint32(call->env, number, &result);
  return result;
}

// open(flash, breakpoints, shared, onAccess)
static napi_value openCpu(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  Cpu *cpu = calloc(1, sizeof *cpu);
  cpu->env = env;
  cpu->flash = arrayAt(&call, 0, NULL);
  cpu->breakpoints = arrayAt(&call, 1, NULL);
  cpu->shared = arrayAt(&call, 2, NULL);
  napi_create_reference(env, call.values[3], 1, &cpu->onAccess);

  uc_err error = uc_open(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS, &cpu->engine);
  if (error) return answer(&call, error, 0);
  uc_ctl_set_cpu_model(cpu->engine, UC_CPU_ARM_CORTEX_M4);
  uc_hook hook;
  uc_hook_add(cpu->engine, &hook, UC_HOOK_BLOCK, onBlock, cpu, 1, 0);
  uc_hook_add(cpu->engine, &hook, UC_HOOK_INTR, onException, cpu, 1, 0);
  uc_context_alloc(cpu->engine, &cpu->interrupted);
  napi_value result;
  napi_create_external(env, cpu, NULL, NULL, &result);
  return result;
}

static napi_value closeCpu(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  napi_delete_reference(env, call.cpu->onAccess);
  uc_context_free(call.cpu->interrupted);
  uc_close(call.cpu->engine);
  free(call.cpu);
  return NULL;
}

// mapMemory(cpu, address, bytes)
static napi_value mapMemory(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  size_t length;
  void *bytes = arrayAt(&call, 2, &length);
  uint32_t address = numberAt(&call, 1);
  if (address == RAM_START) call.cpu->ram = bytes;
  uint32_t access = address <= RAM_START ? UC_PROT_ALL : UC_PROT_READ | UC_PROT_WRITE;
  return answer(&call, uc_mem_map_ptr(call.cpu->engine, address, length, access, bytes), 0);
}

// mapDevice(cpu, address, length)
static napi_value mapDevice(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  Device *device = malloc(sizeof *device);
  *device = (Device){call.cpu, numberAt(&call, 1)};
  uc_err error = uc_mmio_map(call.cpu->engine, device->base, numberAt(&call, 2), onRead, device, onWrite, device);
  return answer(&call, error, 0);
}

// In the order of REGISTERS in cpu.js.
static const int REGISTERS[] = {UC_ARM_REG_R0, UC_ARM_REG_R1, UC_ARM_REG_R2, UC_ARM_REG_SP,
                                UC_ARM_REG_LR, UC_ARM_REG_PC, UC_ARM_REG_PRIMASK};

// getRegister(cpu, index)
static napi_value getRegister(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  uint32_t value = 0;
  uc_err error = uc_reg_read(call.cpu->engine, REGISTERS[numberAt(&call, 1)], &value);
  return answer(&call, error, value);
}

// setRegister(cpu, index, value)
static napi_value setRegister(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  uint32_t value = numberAt(&call, 2);
  return answer(&call, uc_reg_write(call.cpu->engine, REGISTERS[numberAt(&call, 1)], &value), 0);
}

static napi_value saveRegisters(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  return answer(&call, uc_context_save(call.cpu->engine, call.cpu->interrupted), 0);
}

static napi_value restoreRegisters(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  return answer(&call, uc_context_restore(call.cpu->engine, call.cpu->interrupted), 0);
}

// run(cpu, address, resuming) gives the address of the deadline or breakpoint at which it stopped,
// or 0 after a WFI or an exception. With `resuming`, it does not stop at its first instruction.
static napi_value run(napi_env env, napi_callback_info info) {
  Call call = callOf(env, info);
  Cpu *cpu = call.cpu;
  cpu->resuming = numberAt(&call, 2);
  cpu->stoppedAt = cpu->shared[EXCEPTION] = 0;
  uc_err error = uc_emu_start(cpu->engine, numberAt(&call, 1) | 1, UINT32_MAX, 0, 0);
  return answer(&call, error, cpu->stoppedAt);
}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {
      {"open", NULL, openCpu},
      {"close", NULL, closeCpu},
      {"mapMemory", NULL, mapMemory},
      {"mapDevice", NULL, mapDevice},
      {"getRegister", NULL, getRegister},
      {"setRegister", NULL, setRegister},
      {"saveRegisters", NULL, saveRegisters},
      {"restoreRegisters", NULL, restoreRegisters},
      {"run", NULL, run},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
