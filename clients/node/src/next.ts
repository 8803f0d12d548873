import { randomUUID } from "node:crypto";
import { cookies as nextCookies, headers as nextHeaders } from "next/headers";
import { redirect } from "next/navigation";
import type { Client } from "./client.js";
import { type CookieOptions, Cookies, type Jar } from "./hosted/cookies.js";
import { Core } from "./hosted/core.js";
import { log, type Refusal, refusalName, refusalNamed } from "./hosted/refusal.js";
import { type Outcome, respond } from "./hosted/respond.js";
import { fieldsOf, targetOf } from "./hosted/standard.js";
import type { Account, Details, Store, User } from "./hosted/state.js";

export type { Account, Details, Refusal, User };

export interface Options extends CookieOptions {
  /** Runs once the user has passed, for an app that marks its sessions itself. If it throws, they are refused. */
  onSignIn?(user: User): unknown;
  /** Answers a request that did not work. The default is a plain page, and it logs the cause. */
  onRefused?(request: Request, refusal: Refusal): Response | Promise<Response>;
}

type Handler<R extends Request, Rest extends unknown[]> = (request: R, ...rest: Rest) => Response | Promise<Response>;

export interface Hosted {
  /** Export it as GET and POST from app/mfa/[page]/route.js. */
  handler(request: Request): Promise<Response>;
  /**
   * Follows a right password, in a server action or a route handler. It signs out whoever was signed in,
   * and sends the browser to mfad. Like `redirect`, it throws, so call it outside any `try`.
   */
  begin(account: Account): Promise<never>;
  /** Who is signed in. A user who has given only their password is not. */
  user(): Promise<User | undefined>;
  /** As `user`, but it sends anybody else to `signInPage`. */
  required(): Promise<User>;
  /** Wraps a route handler, which then runs once the user has confirmed this action with these details. */
  stepUp<R extends Request, Rest extends unknown[]>(
    action: string,
    details: (request: Request, ...rest: Rest) => Details | Promise<Details>,
    handler: Handler<R, Rest>,
  ): Handler<R, Rest>;
  /**
   * The step-up for a server action. It returns if the user has confirmed this action with these details. Otherwise
   * it sends them to do so, and then to `returnTo` or the page that they were on, where they press again.
   */
  confirm(action: string, details?: Details, returnTo?: string): Promise<void>;
  /** Signs the browser out, and ends the user's open flows. mfad still remembers the device. */
  signOut(): Promise<void>;
  /** For the rest of the API. */
  client: Client;
}

/** Seconds that an outcome waits for the browser to fetch it. */
const handoverLife = 60;

/** Adds MFA to a Next.js app with the App Router. `user` names somebody only once mfad has said that they passed. */
export function hosted(options: Options = {}): Hosted {
  const core = new Core(options);
  const cookies = new Cookies(options, core.site);

  /** Asking Next.js for the cookies comes first, as that keeps a page from being built ahead, with no environment. */
  async function open(): Promise<[Store, Jar]> {
    const sent = await nextCookies();
    const jar: Jar = { get: (name) => sent.get(name)?.value, set: (...cookie) => sent.set(...cookie) };
    return [cookies.storeIn(jar, options.onSignIn), jar];
  }

  function send(request: Request, outcome: Outcome): Response | Promise<Response> {
    if ("refusal" in outcome && options.onRefused) return options.onRefused(request, outcome.refusal);
    return respond(request, core.site, outcome);
  }

  const go = (path: string): never => redirect(core.site.base.origin + path);

  /** A server action cannot write a response, so it leaves that to the handler. */
  function handOver(jar: Jar, outcome: Outcome): never {
    if ("to" in outcome) return go(outcome.to);
    if ("refusal" in outcome) {
      log(outcome.refusal);
      return go(`${core.site.own("continue")}?refused=${refusalName(outcome.refusal.cause)}`);
    }
    const tab = randomUUID();
    cookies.write(jar, `tab_${tab}`, outcome, handoverLife);
    return go(`${core.site.own("continue")}?tab=${tab}`);
  }

  function takeOver(jar: Jar, request: Request): Outcome {
    const query = new URL(request.url).searchParams;
    const refused = query.get("refused");
    if (refused) return { refusal: refusalNamed(refused) };
    return cookies.read<Outcome>(jar, `tab_${query.get("tab")}`) ?? { to: core.site.page("signInPage") };
  }

  const user = async () => (await open())[0].load().user;
  return {
    async handler(request) {
      const [store, jar] = await open();
      if (core.site.nameOf(new URL(request.url).pathname) === "continue") return send(request, takeOver(jar, request));
      const route = core.route(request.method, targetOf(request));
      return route ? send(request, await route(store)) : new Response("Not Found", { status: 404 });
    },
    async begin(account) {
      const [store, jar] = await open();
      return handOver(jar, await core.begin(store, account));
    },
    user,
    required: async () => (await user()) ?? go(core.site.page("signInPage")),
    stepUp:
      (action, details, handler) =>
      async (request, ...rest) => {
        const [store] = await open();
        const stepUp = { action, details: () => details(request.clone(), ...rest), form: () => fieldsOf(request) };
        const outcome = await core.stepUp(request, store, stepUp);
        return outcome === "confirmed" ? handler(request, ...rest) : send(request, outcome);
      },
    async confirm(action, details = {}, returnTo) {
      const [store, jar] = await open();
      const Referer = (await nextHeaders()).get("Referer") ?? "";
      const request = new Request(core.site.base.origin, { method: "POST", headers: { Referer } });
      const outcome = await core.stepUp(request, store, { action, details: () => details, returnTo });
      if (outcome !== "confirmed") handOver(jar, outcome);
    },
    signOut: async () => core.signOut((await open())[0]),
    client: core.flows.client,
  };
}

/** The middleware with every option at its default. */
export const mfa: Hosted = hosted();

/** The handler of `mfa`. */
export const GET = mfa.handler;
export const POST = mfa.handler;
