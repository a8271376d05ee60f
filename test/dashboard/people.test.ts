/** @module-tag slow */
import { describe, expect, it, onTestFinished } from "vitest";
import { invite, PASSWORD, setRole, signUp } from "../support/accounts.ts";
import { skipBrowserTests } from "../support/browser.ts";
import { startProvider } from "../support/identity-provider.ts";
import { eventually, PHONE, runningTrial, useDashboard, violationsOn } from "./support.ts";

describe.skipIf(skipBrowserTests)("people", () => {
  const { service, open, newPage } = useDashboard();

  async function check(user, name) {
    await user.settles();
    expect(await violationsOn(user, name)).toEqual([]);
  }

  it("are invited, given a role, named in the log and removed", async () => {
    const trial = await runningTrial(service.api, { size: 10 });
    const admin = await open({ path: "/#/people", viewport: PHONE });
    await admin.fill({ Name: "Site <b>Nurse</b>", "Email address": "nurse@example.org" });
    await admin.press("Make link");
    const link = await admin.page.getByText("/#/invitation/").innerText();

    const nurse = await open({ path: link.slice(service.url.length), key: null });
    await nurse.fill({ "New password": "short" });
    await nurse.press("Set password");
    await nurse.sees("Must have 12 to 128 characters");
    await check(nurse, "Invitation");
    await nurse.fill({ "New password": PASSWORD });
    await nurse.press("Set password");
    await nurse.sees("You have no role in any trial yet");
    expect(await nurse.page.evaluate(() => [document.cookie, sessionStorage.length, location.hash])).toEqual([
      "",
      0,
      "#/",
    ]);

    await admin.page.goto(`${service.url}/#/trials/${trial.id}/settings`);
    await admin.fill({ "Email address": "nurse@example.org" });
    await admin.field("Their role").selectOption("RECRUITER");
    await admin.press("Give role");
    await eventually(() => admin.rows("People")).toHaveLength(1);
    await check(admin, "Settings");

    await nurse.page.reload();
    await nurse.follow("Sleep");
    await eventually(nurse.tabs).toEqual(["Overview", "Enroll", "Settings"]);
    await nurse.sees("Live");

    await admin.follow("People");
    await admin.sees("Recruiter of Sleep");
    await check(admin, "People");
    expect(await admin.page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
    await admin.press("Remove Site <b>Nurse</b>");
    await admin.press("Remove");
    await nurse.sees("Your session has ended");
    await admin.page.goto(`${service.url}/#/trials/${trial.id}/log`);
    await admin.sees("Role ended");
    await admin.sees("Recruiter: Site <b>Nurse</b> (nurse@example.org)");
  });

  it("sign in, act in each trial's role, change their password and sign out", async () => {
    const lead = await signUp(service, "Trial Lead");
    await service.api.ask(`mutation { setOrganizer(person: "${lead.id}", organizer: true) { id } }`);
    await lead.api.createTrial({ name: "Own", design: { kind: "BERNOULLI" } });
    await setRole(service.api, await runningTrial(service.api, { size: 10 }), lead, "MONITOR");
    const user = await open({ key: null });
    await user.fill({ "Email address": lead.email, Password: "a wrong password" });
    await user.press("Sign in with password");
    await user.sees("The address or the password is wrong");
    await check(user, "Sign in");
    await user.fill({ Password: PASSWORD });
    await user.press("Sign in with password");

    await user.follow("Sleep");
    await user.sees("Blinded view");
    await user.follow("Log");
    const { text } = await user.download("Export log (CSV)");
    expect(text).toContain("Trial Lead (trial.lead@example.org)");
    expect(text).not.toContain("coaching");
    await user.follow("Trials");
    await user.follow("Own");
    await user.follow("Settings");
    await user.button("Give role").waitFor();

    await user.follow("Trial Lead");
    await user.fill({ "Present password": PASSWORD, "New password": "a new long password" });
    await user.press("Change password");
    await user.sees("Your password is changed");
    await check(user, "Account");
    await user.press("Sign out");
    await user.button("Sign in with password").waitFor();
    expect(await user.page.context().cookies()).toEqual([]);
  });

  it("sign in at their institution", async () => {
    const provider = await startProvider();
    onTestFinished(provider.stop);
    provider.claims = { sub: "member" };
    const { url, api } = await service.startWorker({
      variables: { ADMIN_KEY: service.adminKey, ...provider.variables },
    });
    const page = await newPage();
    const goThere = () => page.getByRole("button", { name: "Sign in with Example University" }).click();
    await page.goto(url);
    await goThere();
    await page.getByText("That account has no access here").waitFor();
    await page.goto(url + (await invite(api, "member@example.org", "Member")).path);
    await page.getByText("This link is for").waitFor();
    await goThere();
    await page.getByRole("link", { name: "Member" }).waitFor();
  });
});
