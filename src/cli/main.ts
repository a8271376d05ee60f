import { createProgram } from "./program.ts";
import { plainText } from "./terminal.ts";

try {
  await createProgram().parseAsync();
} catch (error) {
  console.error(plainText(`flymatch: ${error instanceof Error ? error.message : error}`));
  process.exitCode = 1;
}
