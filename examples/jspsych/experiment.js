import config from "./config.js";

// What each arm of the trial sees, by the arm's name.
const SCENARIOS = new Map([
  ["control", "<p>You receive an unexpected $1,000.</p>"],
  [
    "future",
    "<p>You receive an unexpected $1,000. Picture yourself in ten years, looking back on today.</p>",
  ],
  ["norm", "<p>You receive an unexpected $1,000. Most people save part of such a windfall.</p>"],
]);

// It retries by itself, and throws if the server names an arm that has no scenario.
const study = flymatch.connect({ ...config, definition: { arms: [...SCENARIOS.keys()] } });

const id = new URLSearchParams(location.search).get("PROLIFIC_PID");
const jsPsych = initJsPsych();

// A refresh resumes where the participant was. If this storage is lost, enrolling again gives the same arm.
const storageKey = `flymatch:${config.trialId}:${id}`;
const state = JSON.parse(localStorage.getItem(storageKey)) ?? {};

function remember(changes) {
  localStorage.setItem(storageKey, JSON.stringify(Object.assign(state, changes)));
}

function unless(isDone, ...timeline) {
  return { timeline, conditional_function: () => !isDone() };
}

/** Never falls back to an arm of its own: the trial would not know of it. */
function serverStep(action) {
  return {
    type: jsPsychCallFunction,
    async: true,
    func: (done) =>
      action().then(done, (error) => {
        // Refused answers are asked for again after a reload.
        if (error.code === "BAD_USER_INPUT") remember({ covariates: undefined });
        jsPsych.getDisplayElement().textContent = `${error.message} Reload the page to try again.`;
      }),
  };
}

const background = {
  type: jsPsychSurveyHtmlForm,
  html: `
    <p><label>Your age <input name="age" type="number" min="18" max="120" required></label></p>
    <p><label>Your gender <select name="gender">
      <option value="">Prefer not to say</option><option>woman</option><option>man</option><option>nonbinary</option>
    </select></label></p>
    <p><label>What percentage of your last windfall did you save?
      <input name="baseline" type="number" min="0" max="100" required></label></p>`,
  on_finish: ({ response }) => remember({ covariates: response }),
};

const scenario = {
  type: jsPsychHtmlButtonResponse,
  stimulus: () => SCENARIOS.get(state.arm),
  choices: ["Next"],
};

const intention = {
  type: jsPsychHtmlSliderResponse,
  stimulus: "<p>How much of it would you save?</p>",
  labels: ["0%", "100%"],
  require_movement: true,
  on_finish: ({ response }) => remember({ intention: response }),
};

const plan = {
  type: jsPsychHtmlButtonResponse,
  stimulus: "<p>Would you like a savings plan?</p>",
  choices: ["No", "Yes"],
  on_finish: ({ response }) => remember({ wants_plan: response }),
};

async function fetchArm() {
  const { arm } = await study.enroll(id, state.covariates);
  remember({ arm });
}

async function sendResponses() {
  for (const outcome of ["intention", "wants_plan"]) {
    // CONFLICT means that this person has already answered in another browser. The first answer stands.
    await study.record(id, outcome, state[outcome]).catch((error) => {
      if (error.code !== "CONFLICT") throw error;
    });
  }
  remember({ finished: true });
}

const thanks = {
  type: jsPsychHtmlButtonResponse,
  stimulus: "<p>Thank you. Your answers are saved.</p>",
  choices: [],
};

if (id) {
  jsPsych.run([
    unless(() => state.covariates || state.arm, background),
    unless(() => SCENARIOS.has(state.arm), serverStep(fetchArm)),
    unless(() => state.intention !== undefined, scenario, intention),
    unless(() => state.wants_plan !== undefined, plan),
    unless(() => state.finished, serverStep(sendResponses)),
    thanks,
  ]);
} else {
  document.body.textContent = "This link has no PROLIFIC_PID. Please open the study from Prolific.";
}
