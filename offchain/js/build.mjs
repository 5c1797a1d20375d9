// This script clears the last build, and copies the Solidity sources into the package.

import { cpSync, rmSync, statSync } from "node:fs";

for (const folder of ["dist", "contracts"]) rmSync(folder, { recursive: true, force: true });
cpSync("../../contracts", "contracts", {
  recursive: true,
  filter: (path) => path.endsWith(".sol") || statSync(path).isDirectory(),
});
