import { parseObject } from "./json.js";
import type { Schemas } from "./types.js";

type Fetch = (request: Request) => Response | Promise<Response>;

const maxRedirects = 20;

/** Stands in for a user's phone and mailbox, in an app's own tests. It works only with `mfad dev`. */
export class Dev {
  readonly #url: string;

  /** @param url where `mfad dev` is. The default is MFAD_URL in the environment. */
  constructor(url = process.env.MFAD_URL ?? "http://localhost:8080") {
    this.#url = url.replace(/\/+$/, "");
  }

  /** Gives the user a fresh authenticator, whatever they had. */
  enroll(user: string | number): Promise<{ user_id: string; factor_id: string; secret: string; recovery_codes: string[] }> {
    return this.#call("enroll", { user: String(user) });
  }

  /** Gives a code that passes now, however often it is asked for. */
  async code(user: string | number): Promise<string> {
    return (await this.#call<{ code: string }>("code", { user: String(user) })).code;
  }

  /** Lists what would have been sent, newest first. */
  async messages(): Promise<Schemas["Message"][]> {
    return (await this.#call<{ messages: Schemas["Message"][] }>("messages")).messages;
  }

  /** Does whatever a flow asks of its user, and gives the URL that leads back to the app. */
  async pass(url: string): Promise<string> {
    return (await this.#call<{ url: string }>("pass", { url })).url;
  }

  /**
   * Returns a fetch that keeps cookies, follows redirects and passes at mfad. Posting the
   * password with it therefore signs the user in. After a step-up, post the form again.
   *
   * @param app answers requests in place of the network, as Hono's `app.fetch` does
   */
  browser(app: Fetch = fetch): (url: string | URL, init?: RequestInit) => Promise<Response> {
    const cookies = new Map<string, string>();
    return async (url, init) => {
      let request = new Request(url, { ...init, redirect: "manual" });
      for (let hops = 0; hops < maxRedirects; hops++) {
        request.headers.set("Cookie", [...cookies.values()].join("; "));
        const response = await app(request);
        for (const [pair = ""] of response.headers.getSetCookie().map((cookie) => cookie.split(";"))) {
          cookies.set(pair.slice(0, pair.indexOf("=")), pair);
        }
        const location = response.headers.get("Location");
        if (location === null || response.status < 301 || response.status > 308) return response;
        await response.body?.cancel();
        const next = new URL(location, request.url);
        const atMfad = next.origin !== new URL(request.url).origin && /\/flow\/\w+$/.test(next.pathname);
        request = new Request(atMfad ? await this.pass(next.href) : next, { redirect: "manual" });
      }
      throw new Error("mfad: the app redirects without end");
    };
  }

  async #call<Reply>(route: string, body?: object): Promise<Reply> {
    const url = `${this.#url}/dev/${route}`;
    const response = await fetch(url, { method: body ? "POST" : "GET", body: JSON.stringify(body) }).catch((cause: unknown) => {
      throw new Error(`mfad: nothing answers at ${url}. Start \`mfad dev\`, and set MFAD_URL`, { cause });
    });
    const reply = parseObject(Buffer.from(await response.arrayBuffer()));
    if (response.ok && reply) return reply as Reply;
    throw new Error(`mfad: ${url}, which only \`mfad dev\` has, answered ${response.status}: ${reply?.message}`);
  }
}
