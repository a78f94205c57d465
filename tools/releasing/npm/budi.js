#!/usr/bin/env node
// Runs the native budi from the optional package that npm chose for this machine.
"use strict";

const { spawn } = require("child_process");
const { constants } = require("os");
const { isatty } = require("tty");
const { name, version, optionalDependencies } = require("./package.json");

const isWindows = process.platform === "win32";
const system = { darwin: "macos", win32: "windows" }[process.platform] || process.platform;
const target = `${system}-${process.arch}`;
const nativeName = `${name}-${target}`;

function fail(...lines) {
  console.error(`budi: ${lines.join("\n")}`);
  process.exit(1);
}

// The release's files are named without the scope.
function tarballOf(packageName) {
  return `./${packageName.split("/").pop()}-${version}.tgz`;
}

function lacksGlibc() {
  return system === "linux" && !process.report.getReport().header.glibcVersionRuntime;
}

function failWithoutGlibc() {
  fail(
    "the ready-made program needs glibc 2.28 or later, which this system lacks (Alpine does).",
    "Build budi from its source instead."
  );
}

function findProgram() {
  if (!(nativeName in optionalDependencies)) {
    const targets = Object.keys(optionalDependencies).map((one) => one.slice(name.length + 1));
    fail(
      `there is no ready-made program for ${target}, only for ${targets.join(", ")}.`,
      "Use a Node.js made for one of those, or build budi from its source."
    );
  }
  try {
    return require.resolve(`${nativeName}/budi${isWindows ? ".exe" : ""}`);
  } catch (error) {
    if (lacksGlibc()) failWithoutGlibc();
    fail(
      `the package ${nativeName}, which holds the program for this machine, is not installed.`,
      "npm leaves it out with --omit=optional, or when node_modules comes from another system.",
      `Install ${name} again with --include=optional. If you install from files, name both:`,
      `  npm install --offline ${tarballOf(name)} ${tarballOf(nativeName)}`
    );
  }
}

const program = findProgram();
const child = spawn(program, process.argv.slice(2), { stdio: "inherit" });

child.on("error", (error) => {
  if (lacksGlibc()) failWithoutGlibc();
  fail(`cannot start ${program} (${error.code}).`, `Install ${name} again, on a disk that may hold programs.`);
});

// A terminal sends Ctrl-C to the program itself, and on Windows a forwarded signal would kill it.
const getsOwnInterrupt = isWindows || [0, 1, 2].some(isatty);
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(signal, () => {
    if (signal !== "SIGINT" || !getsOwnInterrupt) child.kill(signal);
  });
}

child.on("exit", (status, signal) => {
  process.exit(signal ? 128 + constants.signals[signal] : status);
});
