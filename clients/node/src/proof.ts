import { createPublicKey, type JsonWebKey, verify } from "node:crypto";
import { InvalidProofError } from "./error.js";
import { parseObject } from "./json.js";
import type { Schemas } from "./types.js";

/** Bounds how long a key is trusted after mfad has withdrawn it. */
const keepKeysFor = 5 * 60_000;
/** Keeps made-up key ids from becoming a flood of requests. */
const pauseAfterMiss = 5_000;

/** A proof says that a user passed a short while ago. */
export interface Proof {
  /** Unique. Remember it until `expiresAt` to accept a proof only once. */
  id: string;
  userId: string;
  method: string;
  authTime: Date;
  expiresAt: Date;
  /** What the user confirmed, if the proof is of a step-up. */
  action?: string;
}

/** A clock that is set back must not make an old time look recent. */
const within = (span: number, since: number) => Math.abs(Date.now() - since) < span;

export class KeyCache {
  readonly #fetch: () => Promise<Schemas["KeySet"]>;
  #keys: JsonWebKey[] = [];
  #fetchedAt = 0;
  #missedAt = 0;
  /** The fetch under way, or else the last one, whose failure stands during a pause. */
  #latest: Promise<void> = Promise.resolve();
  #fetching = false;

  constructor(fetch: () => Promise<Schemas["KeySet"]>) {
    this.#fetch = fetch;
  }

  /** Asks mfad only for an id that the cache lacks, as after a rotation. */
  async named(id: string): Promise<JsonWebKey | undefined> {
    const known = this.#cached(id);
    if (known) return known;
    if (!this.#fetching && !within(pauseAfterMiss, this.#missedAt)) this.#latest = this.#refresh(id);
    await this.#latest;
    return this.#cached(id);
  }

  #cached(id: string) {
    return within(keepKeysFor, this.#fetchedAt) ? this.#keys.find((key) => key?.kid === id) : undefined;
  }

  async #refresh(id: string) {
    this.#fetching = true;
    try {
      this.#keys = (await this.#fetch()).keys;
      this.#fetchedAt = Date.now();
    } finally {
      this.#fetching = false;
      if (!this.#cached(id)) this.#missedAt = Date.now();
    }
  }
}

export async function verifyProof(proof: string, keys: KeyCache, issuer: string, tenant: string): Promise<Proof> {
  const invalid = (why: string) => new InvalidProofError(`mfad: invalid proof: ${why}`);
  const bytes = (part: string) => Buffer.from(part, "base64url");

  // Buffer skips what is not base64, so the shape is checked first. 86 characters are 64 bytes.
  const [, head = "", payload = "", signature = ""] =
    (typeof proof === "string" && proof.match(/^([\w-]+)\.([\w-]+)\.([\w-]{86})$/)) || [];
  const header = parseObject(bytes(head));
  if (header?.alg !== "ES256" || typeof header.kid !== "string" || "crit" in header)
    throw invalid("it is not a JWT signed with ES256");

  const jwk = await keys.named(header.kid);
  const key = jwk?.crv === "P-256" && createPublicKey({ key: jwk, format: "jwk" });
  if (!key || !verify("sha256", Buffer.from(`${head}.${payload}`), { key, dsaEncoding: "ieee-p1363" }, bytes(signature))) {
    throw invalid("it is not signed by this mfad");
  }

  const { iss, aud, exp, sub, amr, jti, auth_time, action } = parseObject(bytes(payload)) ?? {};
  if (iss !== issuer) throw invalid(`its issuer is ${JSON.stringify(iss)}, not "${issuer}"; see the option issuer`);
  if (!tenant || ![aud].flat().includes(tenant)) throw invalid("it is for another tenant");
  if (typeof exp !== "number" || Date.now() >= exp * 1000) throw invalid("it has expired");
  const method: unknown = Array.isArray(amr) && amr[0];
  if (typeof sub !== "string" || !sub || typeof method !== "string") throw invalid("it names no user or no method");
  if (typeof jti !== "string" || typeof auth_time !== "number") throw invalid("it has no id or no time");
  const passed = { id: jti, userId: sub, method, authTime: new Date(auth_time * 1000), expiresAt: new Date(exp * 1000) };
  return typeof action === "string" ? { ...passed, action } : passed;
}
