/** A user who has just given the right password. */
export interface Account {
  /**
   * It must never change, so use the key of the user's row and not their email
   * address. Under a new one, mfad would find a user with no factor.
   */
  id: string | number | bigint;
  /** Labels the account in the authenticator. The default is `id`. */
  name?: string;
  /** Makes a user with no factor enroll, whatever the policy allows, and keeps them from removing their last one. */
  requireMfa?: boolean;
  /** A BCP 47 tag, which comes before the browser's own languages. */
  locale?: string;
  /** The app's ids for the user's organisations, whose rules then apply. It replaces those that mfad has. */
  groups?: readonly (string | number | bigint)[];
  /** Where the user is told of changes to their MFA. An empty one erases it. */
  notifyEmail?: string;
  /** Where to go instead of `home`. It may come from the user: anything but a path on this site is ignored. */
  returnTo?: unknown;
}

/** A user who is signed in. */
export interface User {
  /** As given to `begin`, but always a string. */
  id: string;
  name?: string;
  locale?: string;
  requireMfa: boolean;
  /** How mfad's events and proofs name the user. It is empty for one whom mfad does not know. */
  userId: string;
  /** Such as "totp" or "passkey". With "none" and "device" the user showed no factor this time. */
  method: string;
}

/** What the user is shown of a step-up, as values by their labels. */
export type Details = Record<string, string | number>;

/** What the app has said of a user. */
export type Who = Omit<User, "userId" | "method">;

/** The fields of a form, in order. */
export type Fields = [name: string, value: string][];

/** One tab's visit to mfad, for a sign-in or a step-up. It lets nobody in. */
export interface Trip extends Who {
  flowId: string;
  returnTo: string;
  /** Stands for the action and details of a step-up. */
  confirms?: string;
  /** What the user had posted to `returnTo`. */
  form?: Fields;
  /** A step-up's result, until the guarded request redeems it. */
  result?: string;
}

/** All that is kept of one browser. The newest trip is first. */
export interface State {
  user?: User;
  trips: Trip[];
}

/** How many tabs of a browser can be at mfad at once. */
const maxTrips = 8;

export function updated(trips: Trip[], { put, drop }: { put?: Trip; drop?: Trip }): Trip[] {
  const others = trips.filter(({ flowId }) => flowId !== put?.flowId && flowId !== drop?.flowId);
  return (put ? [put, ...others] : others).slice(0, maxTrips);
}

/** Keeps a browser's state where the browser cannot alter it. */
export interface Store {
  load(): State;
  /** Adds or replaces one trip, and drops another. It keeps what other tabs have done since `load`, where it can. */
  update(change: { put?: Trip; drop?: Trip }): Promise<void>;
  /** Signs out whoever is signed in, and keeps only these trips. `next` is whose password has just been given. */
  renew(trips: Trip[], next?: string): Promise<void>;
  /** Signs a user in, and runs the app's `onSignIn`. If that throws, nobody is signed in. */
  admit(user: User, trips: Trip[]): Promise<void>;
  /** Says why the state may not have come back with the browser, other than a wrong address. */
  whyLost(): string;
}
