// Writes the experiment, with jsPsych and your trial's settings, to a folder that any static host can serve.
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";

const { FLYMATCH_URL: url, FLYMATCH_KEY: key, FLYMATCH_TRIAL: trialId } = process.env;
const [folder] = process.argv.slice(2);
if (!url || !key || !trialId || !folder) {
  console.error("Set FLYMATCH_URL, FLYMATCH_KEY and FLYMATCH_TRIAL, and name a folder to write to.");
  process.exit(1);
}

// Every participant can read the key, so no stronger one may end up in the page.
const answer = await fetch(`${url}/graphql`, {
  method: "POST",
  headers: { "content-type": "application/json", authorization: `Bearer ${key}` },
  body: JSON.stringify({ query: "{ viewer { role } }" }),
}).then((response) => response.json());
if (answer.data?.viewer.role !== "PARTICIPANT") {
  console.error("FLYMATCH_KEY must be a PARTICIPANT key: it is published with the page.");
  process.exit(1);
}

const client = await fetch(`${url}/client.js`);
if (!client.ok) {
  console.error(`${url} does not serve /client.js. Upgrade the server.`);
  process.exit(1);
}

const modules = join(import.meta.dirname, "../../node_modules");
await mkdir(join(folder, "vendor"), { recursive: true });
for (const name of ["index.html", "experiment.js"]) {
  await copyFile(join(import.meta.dirname, name), join(folder, name));
}
await copyFile(join(modules, "jspsych/dist/index.browser.js"), join(folder, "vendor/jspsych.js"));
await copyFile(join(modules, "jspsych/css/jspsych.css"), join(folder, "vendor/jspsych.css"));
for (const plugin of ["call-function", "html-button-response", "html-slider-response", "survey-html-form"]) {
  await copyFile(
    join(modules, `@jspsych/plugin-${plugin}/dist/index.browser.js`),
    join(folder, `vendor/plugin-${plugin}.js`),
  );
}
await writeFile(join(folder, "vendor/flymatch.js"), await client.text());
await writeFile(join(folder, "config.js"), `export default ${JSON.stringify({ url, key, trialId })};\n`);
console.log(`Serve ${folder} and open index.html?PROLIFIC_PID=test-1`);
