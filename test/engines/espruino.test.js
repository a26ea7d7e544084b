import assert from "node:assert/strict";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as portable from "../../dist/lib/src/common/bytes.js";
import { dialectProblems, GLOBALS, METHODS } from "../support/dialect.js";
import { mcubootImage } from "../support/mcuboot-image.js";
import { emulate, NAMES, pattern } from "../support/rig.js";
import { manifestOf } from "../support/storage.js";
import { moduleCode, moduleNames } from "./espruino-modules.js";
import { interpreters, runEspruino } from "./espruino-runner.js";
import { runOnStandIn } from "./espruino-stand-in.js";
import { ROUTES, upload } from "./espruino-upload.js";
import { referenceRun, SCENARIO, SCENARIO_BYTES } from "./reference.js";
import { inProject } from "./xs-runner.js";

const source = (path) => fs.readFileSync(inProject(path), "utf8");
const connect = (name) =>
  `SPI1.setup({ baud: 4000000 }); require("SpiNor${name.replace("-", "")}").connect(SPI1, A8)`;
const LIB = `{
  partition: require("SpiNorPartition").partition,
  openLog: require("SpiNorLog").openLog,
  openSettings: require("SpiNorSettings").openSettings,
  openUpdates: (region, options) => (delete options.sha256, require("SpiNorOta").openUpdates(region, options)),
  sha256: (bytes) => new Uint8Array(require("crypto").SHA256(bytes)),
}`;

const uploads = {};

/** The scenario's text stays out of the tool, which would write it in another encoding. */
async function uploadedScenario(route) {
  const app = `${connect("GPR25L1603E")}.then((flash) => scenario(${LIB}, flash)).then(finish, failed);`;
  const { code, complaints } = await (uploads[route] ??= upload(app, route));
  if (route !== "files in Storage") assert.equal(complaints, "");
  return `${SCENARIO};\n${code}`;
}

function featuresOf(name) {
  const { size } = emulate(name);
  const only = (names, result) =>
    names.some((part) => name.startsWith(part)) ? result : "UNSUPPORTED";
  return {
    write: true,
    protect: { address: 0, length: size / 2, lock: "none" },
    refused: "PROTECTED",
    inexpressible: "RANGE",
    unprotect: { LE25S161: 12, LE25S80FD: 10, "TH25D-20LA": 24, GPR25L1603E: 12 }[name],
    deviceId: { LE25S161: 0x88, LE25S80FD: 0x86, "TH25D-20LA": 0x11, GPR25L1603E: 0x24 }[name],
    sfdp: only(["LE25S161", "TH"], size),
    otp: only(["TH", "GPR"], "255,1,2"),
    lock: only(["TH", "GPR"], true),
    stream: only(["LE"], "3,4,5"),
    lowPower: only(["LE25S161", "TH"], true),
    lanes: /LE25S161|TH/.test(name) ? "STATE" : { read: 1, program: 1 },
    asi: only(["TH"], true),
    suspend: only(["LE25S161", "TH"], "1,2"),
    reset: only(["LE25S161", "TH"], true),
  };
}

/** The tests that both the stand-in and the real interpreter must pass. */
function bundleTests(run) {
  for (const name of NAMES) {
    it(`${name}: gives the results, and leaves the bytes, that Node does`, async () => {
      const chip = emulate(name);
      const script = `${SCENARIO}; ${connect(name)}.then((flash) => scenario(${LIB}, flash)).then(finish, failed);`;
      const { result } = await run(script, { chip });
      assert.deepEqual(
        { results: result, bytes: chip.peek(0, SCENARIO_BYTES) },
        await referenceRun(name),
      );
    });

    it(`${name}: runs each optional module`, async () => {
      const script = `${source("test/engines/espruino/features.js")}; ${connect(name)}.then(features).then(finish, failed);`;
      assert.deepEqual(
        (await run(script, { chip: emulate(name), inStorage: true })).result,
        featuresOf(name),
      );
    });
  }

  it("stages an MCUboot image, given a streaming hash", async () => {
    const chip = emulate("LE25S161");
    const image = mcubootImage(pattern(300), { counter: 1 });
    const script = `var sha256 = (bytes) => new Uint8Array(require("crypto").SHA256(new Uint8Array(bytes)));
      var createSha256 = () => {
        var all = [];
        return { update: (bytes) => bytes.forEach((byte) => all.push(byte)), digest: () => sha256(all) };
      };
      ${connect("LE25S161")}
        .then((flash) => require("SpiNorMcuboot").openMcuboot(require("SpiNorPartition").partition(flash, 0, 16384), { sha256, createSha256 }))
        .then((slot) => slot.begin(${JSON.stringify(manifestOf(image))})
          .then(() => slot.write(new Uint8Array([${image}]))).then(() => slot.finish()).then(() => finish(slot.status().state)))
        .catch(failed);`;
    assert.equal((await run(script, { chip })).result, "staged");
    assert.deepEqual(
      [chip.peek(0, image.length), chip.peek(8176, 2)],
      [image, Uint8Array.of(0x77, 0xc2)],
    );
  });

  it("clocks two lanes with the software bus", async () => {
    const script = `var levels = [0, 0], sampled = "", receive = new Uint8Array(1);
      var lane = (i) => ({ write: (level) => (levels[i] = level), release: () => (levels[i] = "z"), read: () => i });
      var sck = { write: (level) => level && (sampled += "" + levels[1] + levels[0] + " ") };
      var bus = require("SpiNorSoftSpi").softSpi({ cs: { write: () => {} }, sck, io0: lane(0), io1: lane(1), hz: 1000 });
      bus.transferWide({ address: new Uint8Array([0x1b]), addressLanes: 2, dummyClocks: 1, dataLanes: 2, receive });
      finish([sampled, receive[0]]);`;
    assert.deepEqual((await run(script, { chip: emulate("LE25S161") })).result, [
      "00 01 10 11 zz zz zz zz zz ",
      0xaa,
    ]);
  });

  it("releases chip select when the SPI port throws", async () => {
    const chip = emulate("LE25S161");
    const script = `var send = SPI1.send, broken = false;
      SPI1.send = (data, select) => {
        var reply = send.call(SPI1, data, select);
        if (broken) throw new Error("port");
        return reply;
      };
      ${connect("LE25S161")}.then((flash) => {
      broken = true;
      return flash.read(0, 1);
    }).then(() => finish("accepted"), (error) => finish(error.message));`;
    assert.deepEqual([(await run(script, { chip })).result, chip.selected], ["port", false]);
  });

  it("works through a port and a select pin that are the user's own objects", async () => {
    const script = `var port = { write: (data) => SPI1.write(data), send: (data) => SPI1.send(data) };
      require("SpiNorLE25S161").connect(port, { write: (level) => digitalWrite(A8, level) }).then((flash) => {
        flash.writeSync(5, new Uint8Array([1, 2]));
        finish(flash.readSync(4, 3).join());
      }).catch(failed);`;
    assert.equal((await run(script, { chip: emulate("LE25S161") })).result, "255,1,2");
  });

  it("keeps a log on a Region of the user's own, and needs SpiNorRegion only for that", async () => {
    const script = `${connect("LE25S161")}.then((flash) => {
      var own = { size: 16384, pageSize: 256, eraseSize: 4096, sectorSize: 4096 };
      ["read", "write", "erase", "readSync", "writeSync", "eraseSync"].forEach((name) => (own[name] = flash[name].bind(flash)));
      var keep = (region) => require("SpiNorLog").openLog(require("SpiNorPartition").partition(region, 4096, 8192))
        .then((log) => log.append("x").then(() => log.forEach((record) => void seen.push(record.data), { as: "text" })))
        .then(() => seen.push(Modules.getCached().includes("SpiNorRegion")));
      var seen = [];
      return keep(flash).then(() => keep(own)).then(() => finish(seen));
    }).catch(failed);`;
    const { result } = await run(script, { chip: emulate("LE25S161") });
    assert.deepEqual(result, ["x", false, "x", "x", true]);
  });

  it("takes everyday values", async () => {
    const script = `${source("test/engines/espruino/values.js")}; ${connect("LE25S161")}.then(values).then(finish, failed);`;
    assert.deepEqual((await run(script, { chip: emulate("LE25S161") })).result, {
      text: "104,195,169,255",
      buffer: "1,2,3,4",
      words: "2,1,4,3",
      wordsView: "4,3,255,255",
      dataView: "2,3,255,255",
      array: "1,255,0,255",
      emptyView: "255,255,255,255",
      noByte: "ARGUMENT",
      fraction: "ARGUMENT",
      number: "ARGUMENT",
      object: "ARGUMENT",
      callback: "ARGUMENT",
      setting: { list: [1, true, null], text: 'a"b' },
      absent: "undefined",
      records: [{ a: 1.5 }, "plain"],
      iterated: ['{"a":1.5}', '"plain"', true],
      byTime: [2, 3],
    });
  });

  it("has native byte functions that agree with the portable ones", async () => {
    const native = source("dist/lib/targets/espruino/bytes.js").replaceAll("export ", "");
    const calls = `var results = [];
      [0, 1, 4].forEach((offset) => [0, 3, 128, 131, 256].forEach((length) => [0, 4, length + 3, length + 4].forEach((dirty) => {
        var bytes = new Uint8Array(300).fill(255).subarray(offset), to = 4 + length;
        bytes[dirty] = 254;
        results.push([isBlank(bytes, 4, to), findByte(bytes, 254, 4, to), crc32(bytes, 4, to) | 0, copyBytes(bytes, 4, to).join()]);
      })));`;
    const { result } = await run(`${native}; ${calls}; finish(results);`, {
      chip: emulate("LE25S161"),
    });
    const inNode = new Function(...Object.keys(portable), `${calls}; return results;`);
    assert.deepEqual(result, inNode(...Object.values(portable)));
  });

  for (const route of Object.keys(ROUTES)) {
    it(`gives the same results when the upload tool sends them from ${route}`, async () => {
      const chip = emulate("GPR25L1603E");
      const { result } = await run(await uploadedScenario(route), { chip, stored: {} });
      assert.deepEqual(
        { results: result, bytes: chip.peek(0, SCENARIO_BYTES) },
        await referenceRun("GPR25L1603E"),
      );
    });
  }

  it("finds a chip among those whose modules are loaded, at the port's rate", async () => {
    const script = `require("SpiNorLE25S161"); require("SpiNorLE25S80FD"); var open = () => require("SpiNor").connect(SPI1, A8);
      open().then((flash) => (SPI1.setup({ baud: 90000000 }), open().catch((error) => finish([flash.chip.name, error.code])))).catch(failed);`;
    assert.deepEqual((await run(script, { chip: emulate("LE25S80FD") })).result, [
      "LE25S80FD",
      "UNSUPPORTED",
    ]);
  });
}

describe("Espruino: the dialect", () => {
  it("is kept to by every finished file", () => {
    assert.ok(moduleNames().includes("SpiNor"));
    for (const name of moduleNames()) assert.deepEqual(dialectProblems(moduleCode(name)), [], name);
  });

  it("is checked for each thing that goes wrong", () => {
    const bad = [
      '(a) => { if (a) { a = 1; } "b" !== a && a(); }',
      "async function f(){}",
      "let [a]=[];",
      "let f=(a=1)=>a",
      "let a=[...[]]",
      "exports?.a",
      "exports.a=2**3",
      "exports.a={[1]:2}",
      "class A{}",
      "exports.a??1",
      "try{}catch{}",
      "var a;a+a++",
      "new Uint8Array(1).some(isFinite)",
      "a:for(;;)break a",
      "switch(1){default:case 1:}",
      "f();function f(){}",
      "function f(){a=1;var a}",
      "for(let i=0;;)exports.a=()=>i",
      "exports.a=function(){return()=>this}",
      "exports.a=()=>{return}",
      "exports.on=1",
      "for(var a of [])continue",
      "var a;exports.a={a}",
      "new Map",
      "exports.a().b",
      "Promise.resolve().finally()",
      "Math.imul(1,2)",
      "[].lastIndexOf(1)",
    ];
    assert.deepEqual(
      bad.filter((code) => !dialectProblems(code).length),
      [],
    );
  });
});

describe("Espruino: the bundles on a stand-in", () => {
  bundleTests(runOnStandIn);

  it("gives text back on a board without Unicode support", async () => {
    const script = `E.asUTF8 = () => { throw new Error("Unicode not supported on this build"); };
      ${connect("LE25S161")}.then((flash) => require("SpiNorSettings").openSettings(require("SpiNorPartition").partition(flash, 0, 8192)))
        .then((settings) => settings.set("é", "x").then(() => settings.list())).then(finish, failed);`;
    assert.deepEqual((await runOnStandIn(script, { chip: emulate("LE25S161") })).result, [
      "\xc3\xa9",
    ]);
  });

  it("runs each optional module after the upload tool has minified it again", async () => {
    const app = `${source("test/engines/espruino/features.js")}; ${connect("TH25D-20LA")}.then(features).then(finish, failed);`;
    const { code, complaints } = await upload(app, "a modules folder");
    const { result } = await runOnStandIn(code, { chip: emulate("TH25D-20LA"), stored: {} });
    assert.deepEqual([complaints, result], ["", featuresOf("TH25D-20LA")]);
  });

  it("loads each module without any other, since the upload tools keep no order", async () => {
    for (const name of moduleNames()) {
      const script = `Modules.addCached("${name}", function () {${moduleCode(name)}}); finish(true);`;
      await runOnStandIn(script, { chip: emulate("LE25S161"), stored: {} });
    }
  });

  it("reads the right bytes on an ESP8266, whose port is a byte behind after a write", async () => {
    const script = `${connect("LE25S161")}.then((flash) => {
      flash.writeSync(5, new Uint8Array([1, 2]));
      finish(flash.readSync(4, 3).join());
    }).catch(failed);`;
    const options = { chip: emulate("LE25S161"), board: "ESP8266_4MB" };
    assert.equal((await runOnStandIn(script, options)).result, "255,1,2");
  });

  it("programs a page in one piece through software SPI", async () => {
    const chip = emulate("LE25S161");
    const programs = [];
    chip.onOperation = (operation) => programs.push(operation);
    const script = `var spi = new SPI(); spi.setup({});
      require("SpiNorLE25S161").connect(spi, A8).then((flash) => flash.write(0, new Uint8Array(256))).then(() => finish(true), failed);`;
    await runOnStandIn(script, { chip, hz: 400e3 });
    assert.equal(programs.length, 1);
  });

  it("is not upset by setTime during an erase", async () => {
    for (const jump of [-3600, 3600]) {
      const chip = emulate("GPR25L1603E", { timing: "maximum" });
      const script = `${connect("GPR25L1603E")}.then((flash) => {
        setTimeout(() => (timeOffset = ${jump}), 100);
        return flash.erase(0, 4096);
      }).then(() => finish(true), failed);`;
      await runOnStandIn(script, { chip });
      assert.ok(chip.clock.now() < 400e3);
    }
  });
});

const INTERPRETERS = interpreters();
if (!INTERPRETERS.length)
  it("Espruino: the bundles in the real interpreter", function () {
    console.log("skipped the tests in the real Espruino: neither ESPRUINO nor PATH leads to it");
    this.skip();
  });

for (const { path, version } of INTERPRETERS)
  describe(`Espruino: the bundles in the real ${version}`, function () {
    this.timeout(150e3);
    const run = (script, options) => runEspruino(path, script, options);

    bundleTests(run);

    it("has every method and global that the dialect allows", async () => {
      const names = Object.entries(METHODS).flatMap(([owner, list]) =>
        list.split(" ").map((name) => `${owner}.${name}`),
      );
      const checks = [...names, ...GLOBALS.filter((name) => name !== "undefined")].map(
        (name) => `typeof ${name} === "undefined" && ${JSON.stringify(name)}`,
      );
      assert.deepEqual((await run(`finish([${checks}].filter((name) => name));`)).result, []);
    });

    /** Runs an example until it prints a line that matches `last`. `onLine` is code that sees each line. */
    async function runExample(paths, last, options, onLine = "") {
      const script = `var B3, B4, B5, lines = [];
      var print = (line) => {
        lines.push(line);
        ${onLine}
        if (${last}.test(line)) finish(lines);
      };
      ${paths.map(source).join("\n")}`;
      return (await run(script, { ...options, inStorage: true })).result;
    }

    it("leaves an app alone that it did not install", async () => {
      const script = `var storage = require("Storage"); storage.write("app.js", "factory");
      require("SpiNorInstall").installApp({ status: () => ({}) }, "app.js").then((installed) => finish([installed, storage.read("app.js")]), failed);`;
      assert.deepEqual((await run(script)).result, [false, "factory"]);
    });

    it("does not install an app that it misread", async () => {
      const script = `var reads = 0, image = { size: 2, sha256: "ab" };
      var updates = { status: () => ({ image }), check: () => Promise.resolve(), read: () => Promise.resolve(new Uint8Array([49, 48 + reads++])) };
      require("SpiNorInstall").installApp(updates, "app.js").then(finish, (error) => finish([error.code, require("Storage").list(/id$/)]));`;
      assert.deepEqual((await run(script)).result, ["VERIFY", []]);
    });

    it("runs the logger example", async () => {
      const chip = emulate("GPR25L1603E");
      await runExample(["examples/espruino/logger-full.js"], /:/, { chip });
      chip.resetHost();
      const lines = await runExample(["examples/espruino/logger-full.js"], /:/, { chip });
      assert.match(lines.join(), /^start 2,latest: /);
    });

    it("runs the self-test, which notices a worn cell", async () => {
      const paths = ["examples/self-test.js", "examples/espruino/self-test.js"];
      const chip = emulate("GPR25L1603E");
      assert.equal((await runExample(paths, /passed|FAILED/, { chip })).at(-1), "all passed");
      chip.wearOut(chip.size - 4096 + 100, 1, { stuckAt: 1 });
      assert.equal((await runExample(paths, /passed|FAILED/, { chip })).at(-1), "3 FAILED");
    });

    it("runs the loader example: installs an app, mends a torn copy, and rolls a bad app back", async () => {
      const chip = emulate("GPR25L1603E");
      const folder = fs.mkdtempSync(join(tmpdir(), "spi-nor-"));
      const padding = `/*${"x".repeat(1500)}*/`;
      const boot = async (last, onLine) =>
        (await runExample(["examples/espruino/loader.js"], last, { chip, folder }, onLine)).join();
      const send = (version, code) => {
        const app = Buffer.from(padding + code);
        const calls = [
          `ota.begin(${JSON.stringify(manifestOf(app, version))})`,
          `ota.write("${app.toString("base64")}", 0)`,
          "ota.finish()",
          'print("sent")',
        ];
        return boot(
          /sent|ERROR/,
          `global.calls = global.calls || ${JSON.stringify(calls)}; if (!/running|sent/.test(line)) setTimeout(() => eval(calls.shift()), 1);`,
        );
      };
      try {
        assert.equal(
          await send("1", 'updates.confirm().then(() => print("good app"));'),
          "no app yet,OK 0,OK 0,OK 0,sent",
        );
        assert.equal(await boot(/app|:/), "running 1,good app");
        await run(
          'require("Storage").erase("app.js.id"); require("Storage").write("app.js", "torn("); finish(1);',
          { folder },
        );
        assert.equal(
          await send("2", 'print("bad app");'),
          "running 1,good app,OK 0,OK 0,OK 0,sent",
        );
        for (let i = 0; i < 3; i++) assert.equal(await boot(/app|:/), "running 2,bad app");
        assert.equal(await boot(/app|:/), "running 1,good app");
      } finally {
        fs.rmSync(folder, { recursive: true });
      }
    });
  });
