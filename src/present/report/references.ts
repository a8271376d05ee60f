import manifest from "../../../package.json" with { type: "json" };

export interface Reference {
  /** As "Family, Given". "others" ends a list that is cut short. */
  authors: string[];
  year: number;
  title: string;
  journal?: string;
  volume?: number;
  number?: number;
  pages?: string;
  doi?: string;
  note?: string;
}

export const VERSION: string = manifest.version;

const KAPELNER_KRIEGER = ["Kapelner, Adam", "Krieger, Abba"];

/** Nothing here comes from a trial, so no user's text reaches BibTeX. */
export const REFERENCES = {
  atkinson1982: {
    authors: ["Atkinson, A. C."],
    year: 1982,
    title: "Optimum biased coin designs for sequential clinical trials with prognostic factors",
    ...article("Biometrika", 69, 1, "61–67"),
    doi: "10.1093/biomet/69.1.61",
  },
  bell2002: {
    authors: ["Bell, Robert M.", "McCaffrey, Daniel F."],
    year: 2002,
    title: "Bias reduction in standard errors for linear regression with multi-stage samples",
    ...article("Survey Methodology", 28, 2, "169–181"),
  },
  efron1971: {
    authors: ["Efron, B."],
    year: 1971,
    title: "Forcing a sequential experiment to be balanced",
    ...article("Biometrika", 58, 3, "403–417"),
    doi: "10.1093/biomet/58.3.403",
  },
  flymatch: {
    authors: ["The flymatch authors"],
    year: 2026,
    title: "flymatch",
    note: `Software, version ${VERSION}`,
  },
  holm1979: {
    authors: ["Holm, Sture"],
    year: 1979,
    title: "A simple sequentially rejective multiple test procedure",
    ...article("Scandinavian Journal of Statistics", 6, 2, "65–70"),
  },
  hopewell2025: {
    authors: ["Hopewell, S.", "Chan, A. W.", "Collins, G. S.", "others"],
    year: 2025,
    title: "CONSORT 2025 statement: updated guideline for reporting randomised trials",
    journal: "BMJ",
    volume: 389,
    pages: "e081123",
    doi: "10.1136/bmj-2024-081123",
  },
  kapelner2014: {
    authors: KAPELNER_KRIEGER,
    year: 2014,
    title: "Matching on-the-fly: Sequential allocation with higher power and efficiency",
    ...article("Biometrics", 70, 2, "378–388"),
    doi: "10.1111/biom.12148",
  },
  kapelner2023: {
    authors: KAPELNER_KRIEGER,
    year: 2023,
    title:
      "A matching procedure for sequential experiments that iteratively learns which covariates improve power",
    ...article("Biometrics", 79, 1, "216–229"),
    doi: "10.1111/biom.13561",
    note: "Published online in 2021",
  },
  lan1983: {
    authors: ["Lan, K. K. Gordon", "DeMets, David L."],
    year: 1983,
    title: "Discrete sequential boundaries for clinical trials",
    ...article("Biometrika", 70, 3, "659–663"),
    doi: "10.1093/biomet/70.3.659",
  },
  lee2009: {
    authors: ["Lee, David S."],
    year: 2009,
    title: "Training, wages, and sample selection: Estimating sharp bounds on treatment effects",
    ...article("The Review of Economic Studies", 76, 3, "1071–1102"),
    doi: "10.1111/j.1467-937X.2009.00536.x",
  },
  lin2013: {
    authors: ["Lin, Winston"],
    year: 2013,
    title: "Agnostic notes on regression adjustments to experimental data: Reexamining Freedman's critique",
    ...article("The Annals of Applied Statistics", 7, 1, "295–318"),
    doi: "10.1214/12-AOAS583",
  },
  pocock1975: {
    authors: ["Pocock, S. J.", "Simon, R."],
    year: 1975,
    title:
      "Sequential treatment assignment with balancing for prognostic factors in the controlled clinical trial",
    ...article("Biometrics", 31, 1, "103–115"),
    doi: "10.2307/2529712",
  },
  miettinen1985: {
    authors: ["Miettinen, Olli", "Nurminen, Markku"],
    year: 1985,
    title: "Comparative analysis of two rates",
    ...article("Statistics in Medicine", 4, 2, "213–226"),
    doi: "10.1002/sim.4780040211",
  },
} satisfies Record<string, Reference>;

export type ReferenceKey = keyof typeof REFERENCES;
/** Gives a reference's number in brackets. */
export type Cite = (key: ReferenceKey) => string;

function article(journal: string, volume: number, number: number, pages: string): Partial<Reference> {
  return { journal, volume, number, pages };
}

/** Numbers references in the order of their first citation, so that only those that are cited are listed. */
export function citations(): { cite: Cite; cited: ReferenceKey[] } {
  const cited: ReferenceKey[] = [];
  return { cited, cite: (key) => `[${cited.indexOf(key) + 1 || cited.push(key)}]` };
}

export function referenceText(key: ReferenceKey): string {
  const { authors, year, title, journal, volume, number, pages, doi, note }: Reference = REFERENCES[key];
  const names = authors.map((name) => name.split(", ").toReversed().join(" ")).join(", ");
  const place = journal && `${journal} ${volume}${number ? `(${number})` : ""}, ${pages}`;
  const parts = [`${names.replace(/others$/, "et al.")} (${year})`, title, place, note, doi && `doi:${doi}`];
  return `${parts.filter(Boolean).join(". ")}.`;
}

export function bibtex(key: ReferenceKey): string {
  const { authors, title, pages, ...others }: Reference = REFERENCES[key];
  // Braces keep a title's capitals, and keep a group's name from being read as a person's.
  const author = authors.map((name) => (name.includes(",") || name === "others" ? name : `{${name}}`));
  const fields = {
    author: author.join(" and "),
    title: `{${title}}`,
    ...others,
    pages: pages?.replace("–", "--"),
  };
  const lines = Object.entries(fields).flatMap(([name, value]) => (value ? `  ${name} = {${value}}` : []));
  return `@${others.journal ? "article" : "misc"}{${key},\n${lines.join(",\n")}\n}\n`;
}
