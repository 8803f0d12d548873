import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import type { Site, SiteOptions } from "./site.js";
import { type State, type Store, type Trip, type User, updated } from "./state.js";

/** The options of the frameworks whose state is in cookies. */
export interface CookieOptions extends SiteOptions {
  /**
   * Seals the cookies, so whoever has it can sign in as anybody. It is 32 random characters or more, and the
   * default is MFAD_COOKIE_SECRET in the environment. An app on loopback may do without, until it restarts.
   */
  secret?: string;
  /** Seconds that a user stays signed in. The default is 12 hours. */
  sessionLife?: number;
}

export interface CookieAttributes {
  maxAge: number;
  path: "/";
  httpOnly: true;
  secure: boolean;
  sameSite: "lax";
}

/** The cookies of one request. */
export interface Jar {
  get(name: string): string | undefined;
  set(name: string, value: string, attributes: CookieAttributes): void;
}

/** No flow lasts longer. */
const tripLife = 4 * 3600;

/** Browsers drop a cookie over 4,096 bytes, and nginx refuses a reply whose headers together are. */
const maxCookieBytes = 2600;

const nonceBytes = 12;
const tagBytes = 16;

/** Next.js loads a module once for each kind of route, and they must all agree. */
const shared = globalThis as { [key: symbol]: string | undefined };
const madeUpSecret = Symbol.for("mfad.cookieSecret");

/** Keeps each browser's state in two sealed cookies, so that an app needs no session library. */
export class Cookies {
  readonly #site: Site;
  readonly #secret?: string;
  readonly #sessionLife: number;
  #key?: Buffer;

  constructor({ secret, sessionLife = 12 * 3600 }: CookieOptions, site: Site) {
    if (!Number.isInteger(sessionLife) || sessionLife < 1) throw new TypeError("mfad: sessionLife is a whole number of seconds");
    this.#site = site;
    this.#secret = secret;
    this.#sessionLife = sessionLife;
  }

  storeIn(jar: Jar, onSignIn: (user: User) => unknown = () => {}): Store {
    let state: State | undefined;
    const load = () => {
      state ??= { user: this.read<User>(jar, "user"), trips: this.read<Trip[]>(jar, "trips") ?? [] };
      return state;
    };
    const save = async (trips: Trip[]) => {
      load().trips = this.#fit(trips);
      this.write(jar, "trips", trips.length > 0 ? load().trips : undefined, tripLife);
    };
    const become = async (user: User | undefined, trips: Trip[]) => {
      await save(trips);
      load().user = user;
      this.write(jar, "user", user, this.#sessionLife);
    };
    return {
      load,
      update: (change) => save(updated(load().trips, change)),
      renew: (trips) => become(undefined, trips),
      async admit(user, trips) {
        await become(undefined, trips);
        await onSignIn(user);
        await become(user, trips);
      },
      whyLost: () => "give every server the same MFAD_COOKIE_SECRET",
    };
  }

  /** The oldest trips give way. If the newest is too large alone, it ends at the app's home. */
  #fit(trips: Trip[]): Trip[] {
    const fits = (some: Trip[]) => this.#seal("trips", some, tripLife).length <= maxCookieBytes;
    const home = this.#site.page("home");
    const kept = trips.map((trip) => (fits([trip]) ? trip : { ...trip, form: undefined, returnTo: home }));
    while (kept.length > 1 && !fits(kept)) kept.pop();
    return kept;
  }

  get #secure(): boolean {
    return this.#site.base.origin.startsWith("https:");
  }

  /** No sibling domain can set a __Host- cookie. Apps that share a host differ in their prefixes. */
  #name(part: string): string {
    return `${this.#secure ? "__Host-" : ""}mfad_${part}${this.#site.base.prefix.replace(/\W/g, "_")}`;
  }

  write(jar: Jar, part: string, value: unknown, life: number): void {
    const [text, maxAge] = value === undefined ? ["", 0] : [this.#seal(part, value, life), life];
    jar.set(this.#name(part), text, { maxAge, path: "/", httpOnly: true, secure: this.#secure, sameSite: "lax" });
  }

  #seal(part: string, value: unknown, life: number): string {
    const nonce = randomBytes(nonceBytes);
    const cipher = createCipheriv("aes-256-gcm", this.#keyed(), nonce).setAAD(Buffer.from(part));
    const text = JSON.stringify({ value, expires: Date.now() + life * 1000 });
    return Buffer.concat([nonce, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString("base64url");
  }

  read<T>(jar: Jar, part: string): T | undefined {
    const sealed = Buffer.from(jar.get(this.#name(part)) ?? "", "base64url");
    if (sealed.length <= nonceBytes + tagBytes) return undefined;
    const cipher = createDecipheriv("aes-256-gcm", this.#keyed(), sealed.subarray(0, nonceBytes));
    cipher.setAAD(Buffer.from(part)).setAuthTag(sealed.subarray(-tagBytes));
    try {
      const text = Buffer.concat([cipher.update(sealed.subarray(nonceBytes, -tagBytes)), cipher.final()]);
      const { value, expires } = JSON.parse(text.toString());
      return Date.now() < expires ? value : undefined;
    } catch {
      return undefined; // It is forged, or from under another secret.
    }
  }

  /** The key is for one app, whatever else shares its secret. */
  #keyed(): Buffer {
    const { origin, prefix } = this.#site.base;
    this.#key ??= Buffer.from(hkdfSync("sha256", this.#readSecret(), "", `mfad cookies ${origin}${prefix}`, 32));
    return this.#key;
  }

  #readSecret(): string {
    const secret = this.#secret ?? process.env.MFAD_COOKIE_SECRET;
    if (secret && secret.length >= 32) return secret;
    if (secret || !/^(localhost|.+\.localhost|127[.\d]+|\[::1\])$/.test(new URL(this.#site.base.origin).hostname)) {
      throw new TypeError("mfad: set secret, or MFAD_COOKIE_SECRET, to the output of `openssl rand -base64 32`");
    }
    shared[madeUpSecret] ??= randomBytes(32).toString("hex");
    return shared[madeUpSecret];
  }
}

/** A Jar that reads a request, and writes to its response. */
export class HeaderJar implements Jar {
  readonly #sent: string[];
  readonly #set = new Map<string, string>();

  constructor(request: Request) {
    this.#sent = request.headers.get("Cookie")?.split(/;\s*/) ?? [];
  }

  get(name: string): string | undefined {
    return this.#sent.find((cookie) => cookie.startsWith(`${name}=`))?.slice(name.length + 1);
  }

  set(name: string, value: string, { maxAge, secure }: CookieAttributes): void {
    this.#set.set(name, `${name}=${value}; Max-Age=${maxAge}; Path=/; HttpOnly; SameSite=Lax${secure ? "; Secure" : ""}`);
  }

  /** The values of the Set-Cookie headers. */
  get changes(): string[] {
    return [...this.#set.values()];
  }
}
