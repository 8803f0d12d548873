import { MfadError } from "../error.js";

/** What `onRefused` has to tell the user. */
export interface Refusal {
  /**
   * inactive: the account is suspended, deactivated or not yet verified.
   * expired: the sign-in is stale, or was begun in another browser.
   * unavailable: any fault of mfad, the network, the set-up or the session store.
   */
  reason: "inactive" | "expired" | "unavailable";
  /** The HTTP status to answer with. */
  status: number;
  /** For the user, in English. */
  message: string;
  /** For the log. */
  cause: unknown;
}

const refusals = {
  inactive: { status: 403, message: "This account is not active. Contact support." },
  expired: { status: 403, message: "That sign-in is no longer valid. Start again." },
  unavailable: { status: 503, message: "Two-step verification is not available. Try again in a moment." },
};

/** Any name that is not a reason's gives "unavailable". */
export function refusalNamed(name: string, cause?: unknown): Refusal {
  const reason = name === "inactive" || name === "expired" ? name : "unavailable";
  return { reason, ...refusals[reason], cause };
}

export function refusalFor(cause: unknown): Refusal {
  switch (cause instanceof MfadError && cause.code) {
    case "ACCOUNT_INACTIVE":
      return refusalNamed("inactive", cause);
    // The last two come when the user or the policy changed while the browser was away.
    case "INVALID_CREDENTIALS":
    case "MFA_REQUIRED":
    case "ENROLLMENT_REQUIRED":
      return refusalNamed("expired", cause);
    default:
      return refusalNamed("unavailable", cause);
  }
}

export function log({ cause }: Refusal): void {
  if (cause !== undefined) console.error("Two-step verification failed:", cause instanceof MfadError ? cause.message : cause);
}
