// Real MicroPython with real ulab, driven over standard input. Each line in is a JSON request,
// {"file": path, "hex": content} or {"run": source}, and each line out says what that printed.
// Memory is collected only between requests, so a long run must come in small ones.
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const wasm = "node_modules/@micropython/micropython-webassembly-pyscript/micropython-ulab.wasm";
let printed = [];
const python = await loadMicroPython({
  url: fileURLToPath(new URL(wasm, import.meta.url)),
  stdout: (line) => printed.push(line),
  heapsize: 4096,
});

for await (const line of createInterface({ input: process.stdin })) {
  const request = JSON.parse(line);
  let error = null;
  printed = [];
  try {
    if (request.file) {
      python.FS.mkdirTree(request.file.replace(/[^/]*$/, ""));
      python.FS.writeFile(request.file, Buffer.from(request.hex, "hex"));
    } else {
      python.runPython(request.run);
    }
  } catch (thrown) {
    error = String(thrown.message ?? thrown);
  }
  console.log(JSON.stringify({ printed, error }));
}
