import { type Browser, chromium } from "playwright-core";
import { findProgram } from "./find-program.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

/** Without these Chromium calls its maker's servers at every start. */
const OFFLINE_FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** The browser named by CHROMIUM_PATH, else one on PATH. Browser tests are skipped without one, except in CI. */
export const chromiumPath: string | undefined =
  process.env.CHROMIUM_PATH || NAMES.map(findProgram).find(Boolean);

export const skipBrowserTests: boolean = chromiumPath === undefined && !process.env.CI;

export function launchBrowser(): Promise<Browser> {
  if (!chromiumPath) throw new Error("Browser tests need Chromium: install it, or set CHROMIUM_PATH.");
  return chromium.launch({ executablePath: chromiumPath, headless: true, args: OFFLINE_FLAGS });
}
