import { describe, expect, it } from "vitest";
import { caseText, covariateNames, csv, differenceInMeans, pilot, read, responses } from "./support.ts";

describe("an oTree export", () => {
  const TEXT = caseText("otree-unused-slots");
  const options = { arm: "game.1.player.treatment", response: "game.1.player.payoff" };

  it.each([
    ["as it is", TEXT],
    ["with True and False", TEXT.replaceAll(",9,1,", ",9,True,").replaceAll(",0,0,", ",0,False,")],
    [
      "without the column of visits",
      TEXT.replace("participant.visited,", "").replace(/(,[09]),[01],/g, "$1,"),
    ],
  ])("loses its unused slots %s", (_, text) => {
    const study = read(text, options);
    expect(study.subjects).toHaveLength(32);
    expect(differenceInMeans(study)).toBeCloseTo(4.68, 2);
    expect(study.notes).toEqual(["oTree slots that nobody visited left out: 8."]);
    expect(covariateNames(study)).toEqual([]);
    expect(study.subjects[0].id).toBe("zq001eef");
  });

  it("keeps the study's own fields, and tells of those who stopped early", () => {
    const study = read(
      csv(12, {
        "participant.label": (row) => `seat${row % 6}`,
        "participant._index_in_pages": (row) => (row === 3 ? 2 : 9),
        "participant._max_page_index": () => 9,
        "participant.payoff": (row) => row % 5,
        "participant.age": (row) => 20 + (row % 7),
        "session.code": (row) => (row < 6 ? "abc" : "def"),
        "player.id_in_group": (row) => 1 + (row % 3),
        "group.id_in_subsession": (row) => 1 + (row >> 2),
      }),
    );
    expect(covariateNames(study)).toEqual(["participant.age"]);
    expect(study.notes.join()).toContain("before the last page: 1, the first in row 5");
  });
});

describe("an MTurk batch", () => {
  const TEXT = caseText("mturk-batch");
  const options = { arm: "Answer.condition", response: "Answer.score" };

  it("is read without the requester's two cells, or with some of them", () => {
    for (const text of [TEXT, TEXT.replace('"50.9"', '"50.9","x"')]) {
      const study = read(text, options);
      expect(study.subjects).toHaveLength(20);
      expect(study.subjects[0]).toMatchObject({ id: "WFAKE01", arm: 1, observations: [{ value: 50.9 }] });
      expect(covariateNames(study)).toEqual([]);
    }
  });

  it("is refused if a row lacks more", () => {
    expect(() => read(TEXT.replace('"211",', ""), options)).toThrow(/has a problem:\n {2}row 2: /);
  });
});

describe("a Qualtrics export", () => {
  const DOUBLED = caseText("qualtrics-doubled-quotes");
  const LEGACY = caseText("qualtrics-legacy");

  it.each([
    ["doubled quotes", DOUBLED],
    ["single quotes", DOUBLED.replaceAll('""""', "'")],
    ["no import ids", DOUBLED.replace(/^"\{.*\n/m, "")],
    [
      "German labels",
      DOUBLED.replace(/^"\{.*\n/m, "").replace("Start Date,Response ID", "Startdatum,Antwort-ID"),
    ],
  ])("loses its header rows with %s", (_, text) => {
    expect(responses(read(text))).toHaveLength(20);
    expect(responses(read(text))[0]).toBe(64.1);
  });

  it("is read in the legacy format, less its previews", () => {
    const study = read(LEGACY, { response: "Q2" });
    expect(study.subjects).toHaveLength(20);
    expect(study.subjects[0]).toMatchObject({
      id: "R_0001",
      covariates: { Q1: 55 },
      observations: [{ value: 51.1 }],
    });
    const changed = read(LEGACY.replace("R_0001,0,1", "R_0001,1,1").replace("R_0002,0,1", "R_0002,0,0"), {
      response: "Q2",
    });
    expect(changed.subjects).toHaveLength(19);
    expect(covariateNames(changed)).toEqual(["Q1"]);
  });

  it("is not seen in R's default names", () => {
    expect(covariateNames(read("V1,V2,arm,y\n1,5,T,1\n2,3,C,2\n"))).toEqual(["V1", "V2"]);
  });
});

describe("a REDCap export", () => {
  it("has its id first, and no covariates among the forms' own columns", () => {
    const study = read(
      csv(8, {
        screening: (row) => `s${row}`,
        redcap_data_access_group: (row) => (row < 4 ? "north" : "south"),
        followup_complete: (row) => row % 3,
      }),
    );
    expect(study.subjects[0].id).toBe("s0");
    expect(covariateNames(study)).toEqual(["redcap_data_access_group"]);
  });

  it("gives one visit with --where, or says what that visit lacks", () => {
    const visit = (name, response) =>
      read(caseText("redcap-events"), { where: [`redcap_event_name=${name}`], response });
    expect(responses(visit("baseline_arm_1", "baseline")).slice(0, 2)).toEqual([59, 34]);
    expect(() => visit("week_12_arm_1")).toThrow(/"arm" is empty.*a row per visit/);
  });
});

describe("people who left before assignment", () => {
  const TEXT = "id,age,arm,y\n1,30,T,1\n,,,\n,41,,\n3,x,NA,NA\n4,50,C,\n5,20,-99,-99\n6,33,C,2\n";

  it("are left out with a note, while those who were assigned stay", () => {
    for (const study of [read(TEXT, { missing: ["-99"] }), pilot(TEXT, { missing: ["-99"] })]) {
      expect(study.subjects.map(({ id }) => id)).toEqual(["1", "4", "6"]);
      expect(study.notes).toContain("Rows with neither an arm nor a response left out: 3.");
    }
  });

  it("cannot have a response", () => {
    expect(() => read("arm,y\nT,1\nC,2\nNA,3\n")).toThrow(/row 4, column "arm": The arm is missing/);
  });
});
