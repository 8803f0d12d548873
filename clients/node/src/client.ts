import http from "node:http";
import https from "node:https";
import { MfadError } from "./error.js";
import { Operations } from "./generated/operations.js";
import { KeyCache, type Proof, verifyProof } from "./proof.js";
import { readReply } from "./reply.js";
import type { CallOptions, Route } from "./types.js";

const maxReplyBytes = 16 << 20;

export interface ClientOptions {
  /** Where mfad is, such as "https://mfa.example.com". The default is MFAD_URL in the environment. */
  url?: string;
  /** An API key. The default is MFAD_KEY in the environment. Checking proofs needs none. */
  key?: string;
  /** The server's --public-url, where that is not `url`. A proof from any other issuer is refused. */
  issuer?: string;
  /** Milliseconds allowed for a whole call. The default is 30,000. */
  timeout?: number;
  /** For a private certificate authority, a client certificate or a proxy. */
  agent?: http.Agent;
}

/**
 * Calls one mfad with one API key. A call resolves only when mfad says that it
 * succeeded, and otherwise rejects with an MfadError. No request is sent twice:
 * a second try would spend another of the user's attempts, or find their code used.
 */
export class Client extends Operations {
  #url?: string;
  readonly #key?: string;
  readonly #issuer?: string;
  readonly #timeout: number;
  readonly #agent?: http.Agent;
  readonly #keys = new KeyCache(() => this.keySet());

  /** It reads the environment at the first call, so that a module with a client can be built without one. */
  constructor({ url, key, issuer, timeout = 30_000, agent }: ClientOptions = {}) {
    super();
    this.#url = url === undefined ? undefined : readURL(url);
    if (!Number.isInteger(timeout) || timeout < 1 || timeout >= 2 ** 31) {
      throw new TypeError("mfad: timeout is a whole number of milliseconds");
    }
    this.#key = key;
    this.#issuer = issuer?.replace(/\/+$/, "");
    this.#timeout = timeout;
    this.#agent = agent;
  }

  get #base(): string {
    this.#url ??= readURL(process.env.MFAD_URL);
    return this.#url;
  }

  /**
   * Checks a proof's signature, issuer, tenant and expiry, with public keys that
   * it fetches and caches. Compare `userId` with the user in question, and `action`
   * with what they are about to do. A reset or sign-out since the proof was made is
   * known only to mfad, and is not seen here.
   */
  async verifyProof(proof: string, tenant: string): Promise<Proof> {
    return verifyProof(proof, this.#keys, this.#issuer ?? this.#base, tenant);
  }

  protected async call<Reply>(route: Route, request: object | undefined, options: CallOptions = {}): Promise<Reply> {
    let path = route.path;
    if (path.includes("{id}")) {
      const { id, ...rest } = request as { id: unknown };
      // A URL would read dots as a way to another route.
      if (typeof id !== "string" || /^\.{0,2}$/.test(id)) throw new TypeError("mfad: id is required");
      path = path.replace("{id}", encodeURIComponent(id));
      request = route.method === "DELETE" ? undefined : rest;
      const { compromised } = rest as { compromised?: unknown };
      if (!request && compromised !== undefined) path += `?compromised=${encodeURIComponent(String(compromised))}`;
    }
    const { host } = new URL(this.#base);
    const body = request && JSON.stringify(request);
    const limit = AbortSignal.timeout(this.#timeout);
    const signal = options.signal ? AbortSignal.any([limit, options.signal]) : limit;
    const [response, text] = await this.#send(route.method, path, body, signal).catch((cause: NodeJS.ErrnoException) => {
      const why = limit.aborted ? `none within ${this.#timeout} ms` : (cause.code ?? cause.message);
      throw new MfadError({ error: "UNAVAILABLE", message: `No reply came from mfad at ${host}: ${why}.` }, { cause });
    });
    return readReply(route, response, text) as Reply;
  }

  // fetch would not do: it sends a request again when the answer is 421.
  async #send(
    method: string,
    path: string,
    body: string | undefined,
    signal: AbortSignal,
  ): Promise<[http.IncomingMessage, Buffer]> {
    const headers: http.OutgoingHttpHeaders = { "Content-Type": "application/json" };
    if (path.startsWith("/v1/")) headers.Authorization = `Bearer ${(this.#key ?? process.env.MFAD_KEY ?? "").trim()}`;
    const { request } = this.#base.startsWith("https:") ? https : http;
    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      request(this.#base + path, { method, headers, signal, agent: this.#agent }, resolve)
        .on("error", reject)
        .on("close", () => reject(new Error("the connection closed")))
        .end(body);
    });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response) {
      size += chunk.length;
      if (size > maxReplyBytes) throw new Error("the reply is too long");
      chunks.push(chunk);
    }
    return [response, Buffer.concat(chunks)];
  }
}

function readURL(given: string | undefined): string {
  const url = given?.trim().replace(/\/+$/, "") ?? "";
  if (!/^https?:\/\/[^?#]+$/.test(url) || !URL.canParse(url)) {
    throw new TypeError("mfad: set url, or MFAD_URL, to where mfad is, such as https://mfa.example.com");
  }
  return url;
}
