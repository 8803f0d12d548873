import type { Request as Incoming, Response as Outgoing, RequestHandler } from "express";
import type { Client } from "./client.js";
import { Core } from "./hosted/core.js";
import type { Refusal } from "./hosted/refusal.js";
import { type Outcome, privateHeaders, respond } from "./hosted/respond.js";
import { sessionStore, userIn, type WithSession } from "./hosted/session.js";
import type { SiteOptions } from "./hosted/site.js";
import type { Account, Details, Fields, User } from "./hosted/state.js";

export type { Account, Details, Refusal, User };

export interface Options extends SiteOptions {
  /** Runs once the user has passed, for an app that marks its sessions itself. If it throws, they are refused. */
  onSignIn?(req: Incoming, user: User): unknown;
  /** Answers a request that did not work. The default is a plain page, and it logs the cause. */
  onRefused?(req: Incoming, res: Outgoing, refusal: Refusal): unknown;
}

/** Mount it with `app.use`, after express-session. */
export interface Middleware extends RequestHandler {
  /** Follows a right password, and writes the response. It signs out whoever was signed in, and sends the browser to mfad. */
  begin(req: Incoming, res: Outgoing, account: Account): Promise<void>;
  /** Who is signed in. A user who has given only their password is not. */
  user(req: Incoming): User | undefined;
  /** Lets only signed-in users on, and sends others to `signInPage`. */
  required: RequestHandler;
  /**
   * Lets a request on once the user has confirmed this action with these details, and until
   * then sends them to do so. Put it directly after the body's parser.
   */
  stepUp(action: string, details?: (req: Incoming) => Details | Promise<Details>): RequestHandler;
  /** Ends the browser's session, and the user's open flows. mfad still remembers the device. */
  signOut(req: Incoming): Promise<void>;
  /** For the rest of the API. */
  client: Client;
}

/** Adds MFA to an Express app through mfad's hosted pages. `user` names somebody only once mfad has said that they passed. */
export function hosted(options: Options = {}): Middleware {
  const core = new Core(options);
  const storeOf = (req: Incoming) => sessionStore(req as Incoming & WithSession, (user) => options.onSignIn?.(req, user));

  async function send(req: Incoming, res: Outgoing, outcome: Outcome): Promise<void> {
    if ("refusal" in outcome && options.onRefused) {
      await options.onRefused(req, res.set(privateHeaders), outcome.refusal);
      return;
    }
    const response = respond(standard(req), core.site, outcome);
    res.status(response.status).set(Object.fromEntries(response.headers));
    res.end(await response.text());
  }

  const handler: RequestHandler = (req, res, next) => {
    const route = core.route(req.method, req.originalUrl);
    if (!route) return next();
    route(storeOf(req))
      .then((outcome) => send(req, res, outcome))
      .catch(next);
  };
  return Object.assign(handler, {
    begin: async (req, res, account) => send(req, res, await core.begin(storeOf(req), account)),
    user: userIn,
    required: (req, res, next) => (userIn(req) ? next() : res.redirect(303, core.site.page("signInPage"))),
    stepUp: (action, details) => (req, res, next) => {
      const form = () => (req.readableEnded ? flatten(req.body) : undefined);
      core
        .stepUp(standard(req), storeOf(req), { action, details: details && (() => details(req)), form })
        .then((outcome) => (outcome === "confirmed" ? next() : send(req, res, outcome)))
        .catch(next);
    },
    signOut: (req) => core.signOut(storeOf(req)),
    client: core.flows.client,
  } satisfies Pick<Middleware, keyof Middleware>);
}

/** As much of a request as the core reads. */
function standard(req: Incoming): Request {
  const names = ["Accept", "Content-Type", "Referer", "Sec-Fetch-Dest", "Sec-Fetch-Site"];
  const headers = new Headers();
  for (const name of names) if (req.get(name)) headers.set(name, String(req.get(name)));
  const target = req.originalUrl.startsWith("/") ? req.originalUrl : "/";
  return new Request(`http://app.invalid${target}`, { method: req.method, headers });
}

/** Undoes express.urlencoded, with or without `extended`. It gives up on a body that the app has converted. */
function flatten(value: unknown, name = ""): Fields | undefined {
  if (typeof value === "string") return name ? [[name, value]] : undefined;
  if (!value || typeof value !== "object" || value instanceof Date || value instanceof Uint8Array) return undefined;
  const repeated = Array.isArray(value) && value.length > 1 && value.every((item) => typeof item === "string");
  const parts = Object.entries(value).map(([key, item]) => flatten(item, repeated ? name : name ? `${name}[${key}]` : key));
  return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
}
