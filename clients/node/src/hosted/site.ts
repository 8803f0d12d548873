import type { ClientOptions } from "../client.js";

/** The options that every framework has. */
export interface SiteOptions extends ClientOptions {
  /**
   * Where browsers reach the app, such as "https://app.example.com", with any path that a proxy serves it
   * under. Its origin must be one of the tenant's. The default is MFAD_APP_URL in the environment.
   */
  origin?: string;
  /** Where the middleware serves its own pages. The default is /mfa. */
  path?: string;
  /** Has the app's password form. The default is /. */
  signInPage?: string;
  /** Where a user goes once signed in. The default is /. */
  home?: string;
  /** Where the settings page leads back to. The default is `home`. */
  afterSettings?: string;
  /** Milliseconds allowed for each call to mfad. The default is 10,000. */
  timeout?: number;
}

/** The app's addresses. It reads the environment only when one is needed. */
export class Site {
  readonly #given: { path: string; signInPage: string; home: string; afterSettings: string };
  #base?: { origin: string; prefix: string };

  constructor({ origin, path = "/mfa", signInPage = "/", home = "/", afterSettings = home }: SiteOptions) {
    for (const [name, value] of Object.entries({ path, signInPage, home, afterSettings })) {
      if (!isLocal(value)) throw new TypeError(`mfad: ${name} is a path on the app's own site, such as /account`);
    }
    this.#given = { path: path.replace(/\/$/, ""), signInPage, home, afterSettings };
    if (origin !== undefined) this.#base = readBase(origin);
  }

  get base(): { origin: string; prefix: string } {
    this.#base ??= readBase(process.env.MFAD_APP_URL ?? "");
    return this.#base;
  }

  /** A path as browsers see it. One that has the prefix already is left as it is. */
  public(path: string): string {
    const { prefix } = this.base;
    return path.startsWith(prefix) && /^([/?#]|$)/.test(path.slice(prefix.length)) ? path : prefix + path;
  }

  page(name: "signInPage" | "home" | "afterSettings"): string {
    return this.public(this.#given[name]);
  }

  /** The path of one of the middleware's own pages. */
  own(name: string): string {
    return this.public(`${this.#given.path}/${name}`);
  }

  /** The name that a path has among the middleware's own pages, if it is among them. */
  nameOf(asked: string): string | undefined {
    const pathname = asked.replace(/\/$/, ""); // Next.js can be set to add a slash.
    const name = pathname.slice(pathname.lastIndexOf("/") + 1);
    // The first test spares the app's other routes from a fault in the set-up.
    return pathname.endsWith(`${this.#given.path}/${name}`) && this.public(pathname) === this.own(name) ? name : undefined;
  }

  /** Where to send a browser that asks for a target, which may come from anybody. */
  landing(target: unknown): string {
    return isLocal(target) ? this.public(target) : this.page("home");
  }

  /** The path of the app's page that a request came from, if it says. */
  referrer(request: Request): string | undefined {
    const { origin } = this.base;
    const from = request.headers.get("Referer");
    return from?.startsWith(`${origin}/`) ? from.slice(origin.length) : undefined;
  }
}

function readBase(text: string): { origin: string; prefix: string } {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname || !isLocal(url.pathname)) {
    throw new TypeError("mfad: origin is where browsers reach the app, such as https://app.example.com. Set it, or MFAD_APP_URL");
  }
  return { origin: url.origin, prefix: url.pathname.replace(/\/$/, "") };
}

/**
 * Refuses whatever a browser could read as another site: it takes a backslash for
 * a slash, and drops tabs and line breaks. Two slashes are refused anywhere, as in /.//example.com.
 */
function isLocal(target: unknown): target is string {
  return typeof target === "string" && target.startsWith("/") && !/^[^?]*\/\/|[\\\p{Cc}]/u.test(target);
}
