#!/usr/bin/env node
// CommonJS and plain syntax, so that a Node too old for the rest still gets as far as the message.
const oldest = require("../package.json").engines.node.replace(">=", "");

if (process.versions.node.localeCompare(oldest, "en", { numeric: true }) < 0) {
  console.error(`apnk needs Node ${oldest} or later; ${process.execPath} is ${process.versions.node}.`);
  process.exitCode = 1;
} else if (!require("node:fs").existsSync(`${__dirname}/../dist/main.js`)) {
  console.error("apnk is not built. In a checkout, run `make build`; with npm, let its prepare script run.");
  process.exitCode = 1;
} else {
  import("../dist/main.js");
}
