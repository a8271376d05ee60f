import { Argument, Command } from "commander";
import {
  INVITE,
  PEOPLE,
  REMOVE_PERSON,
  SET_ORGANIZER,
  SET_ROLE,
  signInText,
  TRIAL_PEOPLE,
} from "../../client/people.ts";
import { ROLES, type Role } from "../../core/trial/records.ts";
import { type Site, siteText } from "../../core/trial/sites.ts";
import { addServerOptions, connect, openTrial, type TrialOptions, trialCommand } from "../remote.ts";
import { printResult } from "../terminal.ts";
import { siteOption } from "./access.ts";

const EMAIL = ["<email>", "the address that the person signs in with"] as const;
const ROLE_NAMES = ROLES.filter((role) => role !== "PARTICIPANT").map((role) => role.toLowerCase());

const adminCommand = (name: string, description: string): Command =>
  addServerOptions(new Command(name).description(description));

export function peopleCommand(): Command {
  const commands = [
    adminCommand("invite", "print a link that works once; for a known address, it resets the password")
      .argument(...EMAIL)
      .argument("[name]", "a new person's name, for the log")
      .action(invite),
    trialCommand(
      "list",
      "list everybody, or a trial's people",
      "With --trial, lists those who have a role in it.",
    ).action(list),
    trialCommand("role", "set a person's role in a trial", "Needs the admin key or a MANAGER key.")
      .argument(...EMAIL)
      .addArgument(new Argument("<role>").choices([...ROLE_NAMES, "none"]))
      .addOption(siteOption())
      .action(setRole),
    adminCommand("organizer", "let a person create trials and invite people, or stop it")
      .argument(...EMAIL)
      .addArgument(new Argument("<answer>").choices(["yes", "no"]))
      .action(setOrganizer),
    adminCommand("remove", "end a person's account, sessions and roles at once")
      .argument(...EMAIL)
      .action(remove),
  ];
  const people = new Command("people").description("invite people, and give them roles");
  for (const command of commands) people.addCommand(command.option("--json", "print the result as JSON"));
  return people;
}

async function invite(email: string, name: string | undefined, options: TrialOptions): Promise<void> {
  const { path, ...invitation } = (await (await connect(options)).request(INVITE, { email, name }))
    .invitePerson;
  const link = new URL(path, options.url).href;
  const advice = `Give this link to ${invitation.person.name} alone. It works once, for a week.`;
  printResult(options, { link, ...invitation }, advice, link);
}

const atSite = (site?: Site | null): string => (site ? ` (${siteText(site)})` : "");

async function list(options: TrialOptions): Promise<void> {
  if (options.trial) {
    const { client, trialId } = await openTrial(options, []);
    const people = (await client.request(TRIAL_PEOPLE, { id: trialId })).trial?.people;
    if (!people) throw new Error("No trial has this id.");
    const lines = people.map(({ label, role, site }) => `${label}: ${role.toLowerCase()}${atSite(site)}`);
    return printResult(options, people, ...(lines.length > 0 ? lines : ["Nobody has a role in this trial."]));
  }
  const people = (await (await connect(options)).request(PEOPLE)).people ?? [];
  const lines = people.flatMap((person) => [
    `${person.name} (${person.email}): ${signInText(person).toLowerCase()}${person.organizer ? ", organizer" : ""}`,
    ...person.roles.map(({ role, trialName }) => `  ${role.toLowerCase()} of ${trialName}`),
  ]);
  printResult(options, people, ...(lines.length > 0 ? lines : ["Nobody has been invited."]));
}

async function setRole(person: string, name: string, options: TrialOptions & { site?: Site }): Promise<void> {
  const { client, trialId } = await openTrial(options, []);
  const role = name === "none" ? null : (name.toUpperCase() as Role);
  const { setRole: given } = await client.request(SET_ROLE, { trialId, person, role, site: options.site });
  printResult(
    options,
    given,
    `${person} has ${given ? `the role ${name}${atSite(options.site)}` : "no role"} in this trial.`,
  );
}

async function setOrganizer(person: string, answer: string, options: TrialOptions): Promise<void> {
  const client = await connect(options);
  const { setOrganizer: set } = await client.request(SET_ORGANIZER, { person, organizer: answer === "yes" });
  printResult(options, set, `${set.name} is ${set.organizer ? "an" : "no"} organizer.`);
}

async function remove(person: string, options: TrialOptions): Promise<void> {
  const { removePerson: id } = await (await connect(options)).request(REMOVE_PERSON, { person });
  printResult(
    options,
    { id },
    `Removed ${person}. Keys that they issued go on working until you revoke them.`,
  );
}
