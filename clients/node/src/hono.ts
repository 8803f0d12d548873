import type { Context, MiddlewareHandler } from "hono";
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
  onSignIn?(c: Context, user: User): unknown;
  /** Answers a request that did not work. The default is a plain page, and it logs the cause. */
  onRefused?(c: Context, refusal: Refusal): Response | Promise<Response>;
}

/** Mount it with `app.use`, ahead of the routes that call it. */
export interface Middleware extends MiddlewareHandler {
  /** Follows a right password. It signs out whoever was signed in, and sends the browser to mfad. */
  begin(c: Context, account: Account): Promise<Response>;
  /** Who is signed in. A user who has given only their password is not. */
  user(c: Context): User | undefined;
  /** Lets only signed-in users on, and sends others to `signInPage`. */
  required: MiddlewareHandler;
  /** Lets a request on once the user has confirmed this action with these details, and until then sends them to do so. */
  stepUp(action: string, details?: (c: Context) => Details | Promise<Details>): MiddlewareHandler;
  /** Signs the browser out, and ends the user's open flows. mfad still remembers the device. */
  signOut(c: Context): Promise<void>;
  /** For the rest of the API. */
  client: Client;
}

/** Adds MFA to a Hono app through mfad's hosted pages. `user` names somebody only once mfad has said that they passed. */
export function hosted(options: Options = {}): Middleware {
  const core = new Core(options);
  const cookies = new Cookies(options, core.site);
  const stores = new WeakMap<Context, Store>();

  function storeOf(c: Context): Store {
    const store = stores.get(c);
    if (!store) throw new Error("mfad: mount the middleware with app.use, ahead of this route");
    return store;
  }

  async function send(c: Context, outcome: Outcome): Promise<Response> {
    if ("refusal" in outcome && options.onRefused) return options.onRefused(c, outcome.refusal);
    const response = respond(c.req.raw, core.site, outcome);
    // This keeps the headers that the app has set, such as a cookie in onSignIn.
    return c.newResponse(response.body, response);
  }

  const handler: MiddlewareHandler = async (c, next) => {
    const jar = new HeaderJar(c.req.raw);
    stores.set(
      c,
      cookies.storeIn(jar, (user) => options.onSignIn?.(c, user)),
    );
    const route = core.route(c.req.method, targetOf(c.req.raw));
    if (route) c.res = await send(c, await route(storeOf(c)));
    else await next();
    for (const cookie of jar.changes) c.header("Set-Cookie", cookie, { append: true });
  };
  const user = (c: Context) => storeOf(c).load().user;
  return Object.assign(handler, {
    begin: async (c, account) => send(c, await core.begin(storeOf(c), account)),
    user,
    required: (c, next) => (user(c) ? next() : send(c, { to: core.site.page("signInPage") })),
    stepUp: (action, details) => async (c, next) => {
      const stepUp = { action, details: details && (() => details(c)), form: () => fieldsOf(c.req) };
      const outcome = await core.stepUp(c.req.raw, storeOf(c), stepUp);
      return outcome === "confirmed" ? next() : send(c, outcome);
    },
    signOut: (c) => core.signOut(storeOf(c)),
    client: core.flows.client,
  } satisfies Pick<Middleware, keyof Middleware>);
}
