import type { Schemas } from "./types.js";

/** The codes that mfad has today. Treat one that is not here as a refusal too. */
export type ErrorCode =
  | "INVALID_REQUEST"
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "STEP_UP_REQUIRED"
  | "ACCOUNT_INACTIVE"
  | "MFA_REQUIRED"
  | "ENROLLMENT_REQUIRED"
  | "METHOD_NOT_ACCEPTED"
  | "NOT_FOUND"
  | "METHOD_NOT_ALLOWED"
  | "CONFLICT"
  | "TOO_LARGE"
  | "INVALID_CREDENTIALS"
  | "CODE_ALREADY_USED"
  | "ACCOUNT_LOCKED"
  | "RATE_LIMITED"
  | "INTERNAL"
  | "UNAVAILABLE";

interface Circumstances {
  retryAfter?: number;
  requestId?: string;
  cause?: unknown;
}

/**
 * A call did not succeed. With the code UNAVAILABLE, which also stands for no
 * reply and for a reply that is not mfad's, the request may have taken effect.
 * It shows no secret and no identifier, and so is safe to log.
 */
export class MfadError extends Error {
  override readonly name = "MfadError";
  readonly code: ErrorCode | (string & {});
  /** The rest of the reply, such as `remaining_attempts` or `methods`. */
  readonly details: Omit<Schemas["Error"], "error" | "message" | "proof">;
  /** Seconds to wait. */
  readonly retryAfter?: number;
  /** How mfad's log names the request. */
  readonly requestId?: string;
  readonly #proof?: string;

  constructor({ error, message, proof, ...details }: Schemas["Error"], { retryAfter, requestId, cause }: Circumstances = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = error;
    this.details = details;
    this.retryAfter = retryAfter;
    this.requestId = requestId;
    this.#proof = proof;
  }

  /** With ENROLLMENT_REQUIRED, what adds one of `details.methods`. Printing the error leaves it out. */
  get proof(): string | undefined {
    return this.#proof;
  }
}

/** The proof is at fault, rather than the fetching of mfad's keys. */
export class InvalidProofError extends Error {
  override readonly name = "InvalidProofError";
}

/** The delivery is at fault, rather than the secret that it was checked with. */
export class InvalidWebhookError extends Error {
  override readonly name = "InvalidWebhookError";
}
