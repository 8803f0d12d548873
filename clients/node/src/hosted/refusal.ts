import { MfadError } from "../error.js";

/** What `onRefused` has to tell the user. */
export interface Refusal {
  /**
   * inactive: the account is suspended, deactivated or not yet verified.
   * expired: the sign-in is stale, or was begun in another browser.
   * unavailable: any fault of mfad, the network, the set-up or the session store, or details that a step-up cannot show.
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
  inactive: { reason: "inactive", status: 403, message: "This account is not active. Contact support." },
  expired: { reason: "expired", status: 403, message: "That sign-in is no longer valid. Start again." },
  unavailable: { reason: "unavailable", status: 503, message: "Two-step verification is not available. Try again in a moment." },
  unfit: { reason: "unavailable", status: 400, message: "That cannot be shown for you to confirm. Check what you entered." },
} as const;

/** Any other name gives "unavailable". */
export function refusalNamed(name: string): Refusal {
  return {
    ...(Object.hasOwn(refusals, name) ? refusals[name as keyof typeof refusals] : refusals.unavailable),
    cause: undefined,
  };
}

/** Whether mfad found fault with one field of a request. */
export const refusesField = (cause: unknown, field: string): boolean =>
  cause instanceof MfadError && cause.code === "INVALID_REQUEST" && cause.message.startsWith(field);

export const refusalFor = (cause: unknown): Refusal => ({ ...refusals[refusalName(cause)], cause });

export function refusalName(cause: unknown): keyof typeof refusals {
  if (refusesField(cause, "details")) return "unfit";
  switch (cause instanceof MfadError && cause.code) {
    case "ACCOUNT_INACTIVE":
      return "inactive";
    // The last two come when the user or the policy changed while the browser was away.
    case "INVALID_CREDENTIALS":
    case "MFA_REQUIRED":
    case "ENROLLMENT_REQUIRED":
      return "expired";
    default:
      return "unavailable";
  }
}

export function log({ cause }: Refusal): void {
  if (cause !== undefined) console.error("Two-step verification failed:", cause instanceof MfadError ? cause.message : cause);
}
