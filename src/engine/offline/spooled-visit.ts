import type { Client } from "../../actions/action-context.ts";
import { fromJsonText } from "../../model/json.ts";
import type { Personalization, Questions, Visit } from "../visits/request.ts";
import { NO_QUESTIONS } from "../visits/request.ts";

type Route = "context" | "collect";

type Pairs = [name: string, value: string][];

/** A stored format. */
interface Stored extends Omit<Visit, "client" | "ticket"> {
  route: Route;
  address: string;
  headers: Pairs;
  parameters: Pairs;
  /** Those that put the visitor in or out of a control group, without their contents. */
  draws: Personalization[];
  experiences?: string[] | undefined;
}

/** Besides the standard ones, this catches what gateways add, such as `X-Api-Key` and `access_token`. */
const CREDENTIAL = /authorization|cookie|x-unomi-peer|token|secret|passw|api[-_]?key|jwt/i;

export function writeVisit(route: Route, { client, ticket: _, ...visit }: Visit, questions?: Questions): string {
  const { headers = [], parameters = [] } = client.entries?.() ?? {};
  const harmless = (pairs: Iterable<Pairs[number]>): Pairs => [...pairs].filter(([name]) => !CREDENTIAL.test(name));
  const stored: Stored = {
    ...visit,
    route,
    address: client.address(),
    headers: harmless(headers),
    // The payload may hold events that were not accepted.
    parameters: harmless(parameters).filter(([name]) => name !== "payload"),
    experiences: questions?.experiences,
    draws: (questions?.personalizations ?? []).flatMap((each) =>
      each.controlGroup ? [{ ...each, contents: [] }] : [],
    ),
  };
  return JSON.stringify(stored);
}

export function readVisit(text: string): { route: Route; visit: Visit; questions: Questions } {
  const { route, address, headers, parameters, draws, experiences, ...visit }: Stored = fromJsonText(text);
  const find = (pairs: Pairs, wanted: string): string | undefined => pairs.find(([name]) => name === wanted)?.[1];
  const client: Client = {
    header: (name) => find(headers, name.toLowerCase()),
    parameter: (name) => find(parameters, name),
    address: () => address,
  };
  return { route, visit: { ...visit, client }, questions: { ...NO_QUESTIONS, personalizations: draws, experiences } };
}
