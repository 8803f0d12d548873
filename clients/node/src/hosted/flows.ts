import { Client } from "../client.js";
import { MfadError } from "../error.js";
import type { Schemas } from "../types.js";
import { refusesField } from "./refusal.js";
import type { Site, SiteOptions } from "./site.js";
import type { Account, Details, Who } from "./state.js";

type Extras = Pick<Schemas["FlowRequest"], "groups" | "notify_email" | "action" | "details">;

/** Marks the return from the settings page. That flow is no trip, so its result can sign nobody in. */
export const fromSettings = "settings";

/** Makes and ends flows for one app. */
export class Flows {
  readonly client: Client;
  readonly #site: Site;

  constructor(options: SiteOptions, site: Site) {
    if (options.key?.trim() === "") {
      throw new TypeError("mfad: set key, or MFAD_KEY, to the output of `mfad apikey create --role app`");
    }
    this.client = new Client({ ...options, timeout: options.timeout ?? 10_000 });
    this.#site = site;
  }

  async create(kind: "signin" | "manage" | "stepup", who: Who, extras: Extras = {}): Promise<Schemas["Flow"]> {
    try {
      return await this.client.createFlow({
        kind,
        user: who.id,
        account_name: who.name && label(who.name),
        locale: who.locale,
        require_mfa: who.requireMfa || undefined,
        return_url: this.#site.base.origin + this.#site.own("return") + (kind === "manage" ? `?${fromSettings}=1` : ""),
        ...extras,
      });
    } catch (cause) {
      // An address that cannot be written to must not keep its user out.
      if (!refusesField(cause, "notify_email ") || extras.notify_email === undefined) throw cause;
      console.warn(`mfad: a sign-in goes on without its address: ${(cause as MfadError).message}`);
      return this.create(kind, who, { ...extras, notify_email: undefined });
    }
  }

  /**
   * Keeps whoever sits at the browser next out of a page that was left open.
   * An mfad that is away must not keep anybody from signing out.
   */
  async end(people: (Who | undefined)[]): Promise<void> {
    const users = new Set(people.flatMap((who) => (who ? [who.id] : [])));
    const warn = (cause: unknown) => console.warn(`mfad: a user's open flows could not be ended: ${cause}`);
    await Promise.all([...users].map((user) => this.client.cancelFlows({ user }).catch(warn)));
  }
}

export function readAccount(account: Account): [Who, Extras] {
  const who: Who = {
    id: identifier(account?.id, "the user's id"),
    name: account.name ?? undefined,
    locale: account.locale ?? undefined,
    requireMfa: Boolean(account.requireMfa),
  };
  const groups = account.groups?.map((group) => identifier(group, "each group's id"));
  return [who, { groups, notify_email: account.notifyEmail ?? undefined }];
}

/** It refuses a list or an object, which the user would be shown as other than the app reads it. */
export function readDetails(details: Details): Schemas["Detail"][] {
  return Object.entries(details).map(([label, value]) => {
    if (typeof value !== "string" && typeof value !== "number") {
      throw new MfadError({ error: "INVALID_REQUEST", message: "details must be strings or numbers." });
    }
    return { label, value: String(value) };
  });
}

/** The longest account name that mfad takes. */
const maxLabelBytes = 320;

/** Mends a name that mfad would refuse, which would keep its user out. Encoding also replaces half of a surrogate pair. */
function label(name: string): string {
  const bytes = Buffer.alloc(maxLabelBytes);
  return bytes.toString("utf8", 0, bytes.write(name.replace(/[:\p{Cc}]/gu, " ")));
}

/** String(undefined) would make everybody one user, and a rounded number would make two users one. */
function identifier(id: unknown, what: string): string {
  if ((typeof id === "string" && id !== "") || typeof id === "bigint" || Number.isSafeInteger(id)) return String(id);
  throw new TypeError(`mfad: begin needs ${what}, as a string or a whole number`);
}
