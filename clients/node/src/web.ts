import type { Client } from "./client.js";
import { type CookieOptions, Cookies, HeaderJar } from "./hosted/cookies.js";
import { Core } from "./hosted/core.js";
import type { Refusal } from "./hosted/refusal.js";
import { type Outcome, respond } from "./hosted/respond.js";
import { fieldsOf, targetOf } from "./hosted/standard.js";
import type { Account, Details, Store, User } from "./hosted/state.js";

export type { Account, Details, Refusal, User };

export interface Options extends CookieOptions {
  /** Runs once the user has passed, for an app that marks its sessions itself. If it throws, they are refused. */
  onSignIn?(request: Request, user: User, headers: Headers): unknown;
  /** Answers a request that did not work. The default is a plain page, and it logs the cause. */
  onRefused?(request: Request, refusal: Refusal): Response | Promise<Response>;
}

export interface Hosted {
  /** Answers a request for one of the middleware's own pages, and gives undefined for any other. */
  handle(request: Request): Promise<Response | undefined>;
  /** Follows a right password. It signs out whoever was signed in, and sends the browser to mfad. */
  begin(request: Request, account: Account): Promise<Response>;
  /** Who is signed in. A user who has given only their password is not. */
  user(request: Request): User | undefined;
  /** Calls `proceed` once the user has confirmed this action with these details, and until then sends them to do so. */
  stepUp(request: Request, action: string, details: Details, proceed: () => Response | Promise<Response>): Promise<Response>;
  /** Signs the browser out, ends the user's open flows, and leads to `signInPage`. */
  signOut(request: Request): Promise<Response>;
  /** For the rest of the API. */
  client: Client;
}

/** Adds MFA to any server on the standard Request and Response. Read a guarded request's body from a clone. */
export function hosted(options: Options = {}): Hosted {
  const core = new Core(options);
  const cookies = new Cookies(options, core.site);

  async function answer(request: Request, step: (store: Store) => Promise<Outcome | Response>): Promise<Response> {
    const [jar, added] = [new HeaderJar(request), new Headers()];
    const outcome = await step(cookies.storeIn(jar, (user) => options.onSignIn?.(request, user, added)));
    const reply = await replyTo(request, outcome);
    // The headers of a redirect or of a fetched response cannot be changed.
    const response = new Response(reply.body, reply);
    for (const cookie of jar.changes) response.headers.append("Set-Cookie", cookie);
    if (!("refusal" in outcome)) for (const [name, value] of added) response.headers.append(name, value);
    return response;
  }

  function replyTo(request: Request, outcome: Outcome | Response): Response | Promise<Response> {
    if ("headers" in outcome) return outcome;
    if ("refusal" in outcome && options.onRefused) return options.onRefused(request, outcome.refusal);
    return respond(request, core.site, outcome);
  }

  return {
    async handle(request) {
      const route = core.route(request.method, targetOf(request));
      return route && answer(request, route);
    },
    begin: (request, account) => answer(request, (store) => core.begin(store, account)),
    user: (request) => cookies.storeIn(new HeaderJar(request)).load().user,
    stepUp: (request, action, details, proceed) =>
      answer(request, async (store) => {
        const outcome = await core.stepUp(request, store, { action, details: () => details, form: () => fieldsOf(request) });
        return outcome === "confirmed" ? proceed() : outcome;
      }),
    signOut: (request) =>
      answer(request, async (store) => {
        await core.signOut(store);
        return { to: core.site.page("signInPage") };
      }),
    client: core.flows.client,
  };
}
