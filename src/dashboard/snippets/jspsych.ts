import { connection, DECLARE_ID, enrollment, reports, scriptTag } from "./javascript.ts";
import { literal, type Snippet, type SnippetOptions } from "./request.ts";

export function jsPsychSnippet(options: SnippetOptions): Snippet {
  const branches = options.trial.arms.map(
    (arm) => `timeline.push({
  conditional_function: () => assignedArm === ${literal(arm)},
  timeline: [{ type: jsPsychCallFunction, func: () => console.log(assignedArm) }] // This arm's trials
});`,
  );
  return {
    setup: `<!-- Beside jsPsych and its call-function plugin -->\n${scriptTag(options)}`,
    enroll: `// After your jsPsych and timeline exist, and after the trials that ask for the covariates.
${connection(options, "script")}

${DECLARE_ID}
let assignedArm;

// If a call fails, the experiment stops: an arm of your own choosing is outside the design.
const serverStep = (action) => ({
  type: jsPsychCallFunction,
  async: true,
  func: (done) => action().then(done, (error) => {
    jsPsych.getDisplayElement().textContent = error.message;
    throw error;
  })
});

timeline.push(serverStep(async () => {
${enrollment(options, "  ")}
  assignedArm = arm;
  jsPsych.data.addProperties({ arm });
}));

${branches.join("\n")}`,
    respond: `timeline.push(serverStep(async () => {\n${reports(options, "  ")}\n}));`,
  };
}
