import type { Request, RequestHandler, Response } from "express";
import { Client, type ClientOptions } from "./client.js";
import { MfadError } from "./error.js";
import { plainPage, type Refusal, refusalFor } from "./refusal.js";
import { type Account, renew, save, sessionOf, type User, type Who } from "./session.js";

export type { Account, Refusal, User };

export interface Options extends ClientOptions {
  /** The app's own origin, such as "https://app.example.com". It must be one of the tenant's. */
  origin: string;
  /** Where the middleware serves /return and /settings. The default is /mfa. */
  path?: string;
  /** Has the app's password form. The default is /. */
  signInPage?: string;
  /** Where a user goes once signed in. The default is /. */
  home?: string;
  /** Where the settings page leads back to. The default is `home`. */
  afterSettings?: string;
  /** Milliseconds allowed for each call to mfad. The default is 10,000. */
  timeout?: number;
  /** Runs once the user has passed, for an app that marks its sessions itself. If it throws, they are refused. */
  onSignIn?(req: Request, user: User): unknown;
  /** Answers a request that did not work. The default is a plain page, and it logs the cause. */
  onRefused?(req: Request, res: Response, refusal: Refusal): unknown;
}

/** Mount it with `app.use`, after express-session. */
export interface Middleware extends RequestHandler {
  /** Follows a right password, and writes the response. It signs out whoever was signed in, and sends the browser to mfad. */
  begin(req: Request, res: Response, account: Account): Promise<void>;
  /** Who is signed in. A user who has given only their password is not. */
  user(req: Request): User | undefined;
  /** Lets only signed-in users on, and sends others to `signInPage`. */
  required: RequestHandler;
  /** Ends the browser's session, and the user's open flows. mfad still remembers the device. */
  signOut(req: Request): Promise<void>;
  /** For the rest of the API. */
  client: Client;
}

/** Marks the return from the settings page. That flow is never kept in the session, so its result can sign nobody in. */
const fromSettings = "settings";

/**
 * Adds MFA to an Express app through mfad's hosted pages. The app checks the
 * password and calls `begin`. mfad decides what else the user must do, and `user`
 * names them only once mfad has said that they passed. Any error, time-out or odd
 * reply leaves the user signed out, and no request to mfad is sent twice.
 */
export function hosted(options: Options): Middleware {
  const { origin, path, signInPage, home, afterSettings } = places(options);
  const client = new Client({ ...options, timeout: options.timeout ?? 10_000 });
  if (!(options.key ?? process.env.MFAD_KEY)?.trim()) {
    throw new TypeError("mfad: set key, or MFAD_KEY, to the output of `mfad apikey create --role app`");
  }
  const user = (req: Request) => (req as { session?: ReturnType<typeof sessionOf> }).session?.mfad?.user;

  /** Runs a step that returns where the browser goes next. */
  async function answer(req: Request, res: Response, step: () => Promise<string>) {
    // The return URL holds a result, which no cache or later page may learn.
    res.set({ "Cache-Control": "no-store", "Referrer-Policy": "strict-origin" });
    try {
      res.redirect(303, await step());
    } catch (cause) {
      if (options.onRefused) await options.onRefused(req, res, refusalFor(cause));
      else plainPage(res, refusalFor(cause), signInPage);
    }
  }

  function createFlow(kind: "signin" | "manage", { id, name, locale, requireMfa }: Who) {
    return client.createFlow({
      kind,
      user: id,
      account_name: name && label(name),
      locale,
      require_mfa: requireMfa || undefined,
      return_url: `${origin}${path}/return${kind === "manage" ? `?${fromSettings}=1` : ""}`,
    });
  }

  /**
   * Ending the flows keeps whoever sits at the browser next out of a settings page that was
   * left open. An mfad that is away must not keep the user from signing out.
   */
  async function signOut(req: Request) {
    const leaving = user(req);
    await renew(req);
    if (!leaving) return;
    await client.cancelFlows({ user: leaving.id }).catch((cause: unknown) => {
      console.warn(`mfad: a user's open flows could not be ended: ${cause}`);
    });
  }

  async function begin(req: Request, account: Account) {
    await signOut(req);
    const who: Who = {
      id: identifier(account?.id),
      name: account.name ?? undefined,
      locale: account.locale ?? undefined,
      requireMfa: Boolean(account.requireMfa),
    };
    const flow = await createFlow("signin", who);
    const returnTo = isLocal(account.returnTo) ? account.returnTo : home;
    await save(req, { pending: { ...who, returnTo, flowId: flow.flow_id } });
    return flow.url;
  }

  /** Takes the browser back from mfad. Any site can link here, so a flow that this session did not begin changes nothing. */
  async function finish(req: Request, query: URLSearchParams) {
    const pending = sessionOf(req).mfad?.pending;
    if (user(req)) return query.has(fromSettings) ? afterSettings : home;
    if (!pending || query.get("mfa_flow") !== pending.flowId) {
      const hint = pending
        ? ""
        : " If every sign-in ends so, the session's cookie is not coming back:" +
          ` check that the app is opened at ${origin}, and that the cookie is SameSite=Lax.`;
      throw new MfadError({ error: "INVALID_CREDENTIALS", message: `This session did not begin that flow.${hint}` });
    }
    const result = query.get("mfa_result");
    if (!result) {
      await renew(req);
      return signInPage;
    }

    // The user and the flow come from the session, never from the URL. A failure
    // leaves the session alone: a double click may have just signed it in.
    const { flowId, returnTo, ...who } = pending;
    const passed = await client.redeemFlow({ user: who.id, flow_id: flowId, result });
    if (passed.kind !== "signin" || (who.requireMfa && passed.method === "none")) {
      throw new Error("mfad: the reply is not for the sign-in that was begun");
    }
    await admit(req, { ...who, userId: passed.user_id, method: passed.method });
    return returnTo;
  }

  async function admit(req: Request, admitted: User) {
    // What the app put in the session after `begin` goes along, as does the cookie's lifetime.
    const { mfad: _, ...kept } = sessionOf(req);
    await renew(req);
    try {
      Object.assign(sessionOf(req), kept);
      await options.onSignIn?.(req, admitted);
      await save(req, { user: admitted });
    } catch (cause) {
      // express-session would otherwise save it again as the response ends.
      await renew(req);
      throw cause;
    }
  }

  async function settings(req: Request) {
    const current = user(req);
    return current ? (await createFlow("manage", current)).url : signInPage;
  }

  const handler: RequestHandler = (req, res, next) => {
    const [, pathname, query] = req.originalUrl.match(/^([^?]*)(.*)$/s) ?? [];
    if (pathname === `${path}/return` && req.method === "GET") {
      answer(req, res, () => finish(req, new URLSearchParams(query))).catch(next);
    } else if (pathname === `${path}/settings` && (req.method === "GET" || req.method === "POST")) {
      answer(req, res, () => settings(req)).catch(next);
    } else {
      next();
    }
  };
  return Object.assign(handler, {
    begin: (req: Request, res: Response, account: Account) => answer(req, res, () => begin(req, account)),
    user,
    required: ((req, res, next) => (user(req) ? next() : res.redirect(303, signInPage))) satisfies RequestHandler,
    signOut,
    client,
  });
}

function places({ origin, path = "/mfa", signInPage = "/", home = "/", afterSettings = home }: Options) {
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`) {
    throw new TypeError("mfad: origin is the app's scheme, host and perhaps port, such as https://app.example.com");
  }
  for (const [name, value] of Object.entries({ path, signInPage, home, afterSettings })) {
    if (!isLocal(value)) throw new TypeError(`mfad: ${name} is a path on the app's own site, such as /account`);
  }
  return { origin: url.origin, path: path.replace(/\/$/, ""), signInPage, home, afterSettings };
}

/**
 * Refuses whatever a browser could read as another site: it takes a backslash for
 * a slash, and drops tabs and line breaks. Two slashes are refused anywhere, as in /.//example.com.
 */
function isLocal(target: unknown): target is string {
  return typeof target === "string" && target.startsWith("/") && !/^[^?]*\/\/|[\\\p{Cc}]/u.test(target);
}

/** The longest account name that mfad takes. */
const maxLabelBytes = 320;

/** Mends a name that mfad would refuse, which would keep its user out. Encoding also replaces half of a surrogate pair. */
function label(name: string): string {
  const bytes = Buffer.alloc(maxLabelBytes);
  return bytes.toString("utf8", 0, bytes.write(name.replace(/[:\p{Cc}]/gu, " ")));
}

/** String(undefined) would make everybody one user, and a rounded number would make two users one. */
function identifier(id: unknown): string {
  if ((typeof id === "string" && id !== "") || typeof id === "bigint" || Number.isSafeInteger(id)) return String(id);
  throw new TypeError("mfad: begin needs the user's id, as a string or a whole number");
}
