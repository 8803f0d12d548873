import { createHash } from "node:crypto";
import { MfadError } from "../error.js";
import type { Schemas } from "../types.js";
import { Flows, fromSettings, readAccount, readDetails } from "./flows.js";
import { refusalFor } from "./refusal.js";
import { callerOf, type Outcome, scriptName } from "./respond.js";
import { Site, type SiteOptions } from "./site.js";
import { targetOf } from "./standard.js";
import type { Account, Details, Fields, Store, Trip } from "./state.js";

/** The most characters of a form that wait in a store for a step-up. */
const maxFormLength = 16 << 10;

/** A form with such a field is not kept, as a store may not be fit for it. */
const secretField = /passw|passphrase|pwd|secret|cvc|cvv/i;

/** What a request needs confirmed. */
export interface StepUp {
  action: string;
  /** It is called only for a user who is signed in. What it throws is the app's to handle. */
  details?(): Details | Promise<Details>;
  /** Reads the request's form, if it can. */
  form?(): Fields | undefined | Promise<Fields>;
  /** Where to go afterwards, if the request cannot be made again. The default is the page that it came from. */
  returnTo?: string;
}

/**
 * All that the middleware decides, for any framework. Any error, time-out or odd reply
 * ends in a refusal, and no request to mfad is sent twice.
 */
export class Core {
  readonly site: Site;
  readonly flows: Flows;

  constructor(options: SiteOptions) {
    this.site = new Site(options);
    this.flows = new Flows(options, this.site);
  }

  /** Follows a right password. It signs out whoever was signed in, and leaves other users' tabs at mfad to finish. */
  begin(store: Store, account: Account): Promise<Outcome> {
    return attempt(async () => {
      const { user, trips } = store.load();
      const others = trips.filter((trip) => trip.id !== user?.id);
      await store.renew(others, String(account?.id));
      await this.flows.end([user]);
      const [who, extras] = readAccount(account);
      const flow = await this.flows.create("signin", who, extras);
      await store.update({ put: { ...who, flowId: flow.flow_id, returnTo: this.site.landing(account.returnTo) } });
      return { away: flow.url };
    });
  }

  async signOut(store: Store): Promise<void> {
    const { user, trips } = store.load();
    await store.renew([]);
    await this.flows.end([user, ...trips]);
  }

  /** Returns what serves a request, if it is for one of the middleware's own pages. */
  route(method: string, target: string): ((store: Store) => Promise<Outcome>) | undefined {
    const [, pathname = "", query] = target.match(/^([^?]*)(.*)$/s) ?? [];
    switch (`${method} ${this.site.nameOf(pathname)}`) {
      case "GET return":
        return (store) => attempt(() => this.#finish(store, new URLSearchParams(query)));
      case "GET settings":
      case "POST settings":
        return (store) => attempt(() => this.#settings(store));
      case `GET ${scriptName}`:
        return async () => ({ script: true });
      default:
        return undefined;
    }
  }

  /** Gives "confirmed" once for each time that the user has confirmed this very action, with these details. */
  async stepUp(request: Request, store: Store, stepUp: StepUp): Promise<Outcome | "confirmed"> {
    const { user, trips } = store.load();
    if (!user) return { to: this.site.page("signInPage") };
    const shown = stepUp.details ? await stepUp.details() : {};
    return attempt(async () => {
      const asked = { action: stepUp.action, details: readDetails(shown) };
      const confirms = createHash("sha256").update(JSON.stringify(asked)).digest("base64url");
      const back = trips.find((trip) => trip.id === user.id && trip.confirms === confirms && trip.result);
      if (back && (await this.#redeems(store, back, asked))) return "confirmed";
      const flow = await this.flows.create("stepup", user, asked);
      const resume = await this.#resume(request, stepUp);
      await store.update({ put: { id: user.id, requireMfa: false, flowId: flow.flow_id, confirms, ...resume } });
      return { away: flow.url, withheld: true };
    });
  }

  /** Uses up a step-up's trip. A result that is stale or spent is as good as none. */
  async #redeems(store: Store, trip: Trip, asked: Pick<Schemas["RedeemRequest"], "action" | "details">): Promise<boolean> {
    let kind: string | undefined;
    try {
      ({ kind } = await this.flows.client.redeemFlow({
        user: trip.id,
        flow_id: trip.flowId,
        result: trip.result ?? "",
        ...asked,
      }));
    } catch (cause) {
      if (refusalFor(cause).reason !== "expired") throw cause;
    }
    await store.update({ drop: trip });
    return kind === "stepup";
  }

  /** Works out how a request can be made again. A form from a sibling site must not come to look like the app's own. */
  async #resume(request: Request, { form, returnTo }: StepUp): Promise<Pick<Trip, "returnTo" | "form">> {
    const again = this.site.landing(targetOf(request));
    if (callerOf(request) !== "script") {
      if (request.method === "GET") return { returnTo: again };
      const plain = request.headers.get("Content-Type")?.startsWith("application/x-www-form-urlencoded");
      const own = (request.headers.get("Sec-Fetch-Site") ?? "same-origin") === "same-origin";
      const fields = request.method === "POST" && plain && own ? await form?.() : undefined;
      const small = fields && fields.flat().join("").length <= maxFormLength;
      if (small && !fields.some(([name]) => secretField.test(name))) return { returnTo: again, form: fields };
    }
    return { returnTo: this.site.landing(returnTo ?? this.site.referrer(request)) };
  }

  /** Takes the browser back from mfad. Any site can link here, so a flow that this browser did not begin changes nothing. */
  async #finish(store: Store, query: URLSearchParams): Promise<Outcome> {
    const { user, trips } = store.load();
    const trip = trips.find(({ flowId }) => flowId === query.get("mfa_flow"));
    const result = query.get("mfa_result");
    if (!trip) {
      if (user) return { to: this.site.page(query.has(fromSettings) ? "afterSettings" : "home") };
      if (!result || query.has(fromSettings)) return { to: this.site.page("signInPage") };
      throw this.#notBegun(store, trips);
    }
    if (!result) {
      await store.update({ drop: trip });
      return { to: this.site.page(trip.confirms ? "home" : "signInPage") };
    }
    const { flowId, returnTo, confirms, form, ...who } = trip;
    if (confirms) {
      await store.update({ put: { ...trip, result } });
      return form ? { resend: form, action: returnTo } : { to: returnTo };
    }

    // The user comes from the trip, never from the URL. A failure leaves the
    // state alone: a double click may have just signed this browser in.
    const passed = await this.flows.client.redeemFlow({ user: who.id, flow_id: flowId, result });
    if (passed.kind !== "signin" || (who.requireMfa && passed.method === "none")) {
      throw new Error("mfad: the reply is not for the sign-in that was begun");
    }
    const replaced = user?.id === who.id ? undefined : user;
    const kept = trips.filter((other) => other !== trip && other.id !== replaced?.id);
    await store.admit({ ...who, userId: passed.user_id, method: passed.method }, kept);
    await this.flows.end([replaced]);
    return { to: returnTo };
  }

  #notBegun(store: Store, trips: Trip[]): MfadError {
    const hint =
      ` If every sign-in ends so, the cookie is not coming back: ${store.whyLost()},` +
      ` and check that the app is opened at ${this.site.base.origin}.`;
    const message = `This browser did not begin that flow.${trips.length > 0 ? "" : hint}`;
    return new MfadError({ error: "INVALID_CREDENTIALS", message });
  }

  async #settings(store: Store): Promise<Outcome> {
    const { user } = store.load();
    return user ? { away: (await this.flows.create("manage", user)).url } : { to: this.site.page("signInPage") };
  }
}

function attempt<T>(step: () => Promise<T>): Promise<T | Outcome> {
  return step().catch((cause: unknown) => ({ refusal: refusalFor(cause) }));
}
