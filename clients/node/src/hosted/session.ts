import { promisify } from "node:util";
import { MfadError } from "../error.js";
import { type State, type Store, type Trip, type User, updated } from "./state.js";

type Done = (error?: unknown) => void;

interface Kept extends Partial<State> {
  /** The user to whom the rest of the session belongs, which is the last to give a password or to pass. */
  owner?: string;
  /** A trip as the second release kept it. */
  pending?: Trip;
}

/** As much of express-session as is used here. */
interface Session {
  id: string;
  mfad?: Kept;
  cookie?: { secure?: boolean | "auto"; sameSite?: boolean | string };
  regenerate(done: Done): void;
  save(done: Done): void;
}

export interface WithSession {
  session?: object;
  sessionStore?: { get(id: string, done: (error: unknown, stored?: object | null) => void): void };
  secure?: boolean;
}

const stateOf = ({ user, pending, trips = pending ? [pending] : [] }: Kept = {}): State => ({ user, trips });

export const userIn = (req: object): User | undefined => ((req as WithSession).session as Session | undefined)?.mfad?.user;

/** Keeps a browser's state in express-session, which gets a new id at each step. */
export function sessionStore(req: WithSession, onSignIn: (user: User) => unknown): Store {
  /** No other tab has the id of a session that this request has begun. */
  let renewed = false;

  function session(): Session {
    const current = req.session as Session | undefined;
    if (typeof current?.regenerate !== "function") {
      throw new Error(
        "mfad: there is no session. Mount express-session ahead of this middleware, and check that its store is connected",
      );
    }
    return current;
  }

  const regenerate = () => promisify(session().regenerate).call(session());

  /** It saves before the redirect, which a browser may follow sooner than a store writes. */
  async function write(kept: Kept) {
    session().mfad = kept;
    await promisify(session().save).call(session());
  }

  return {
    load: () => stateOf(session().mfad),
    async update(change) {
      const all = renewed ? undefined : req.sessionStore;
      const stored = all ? ((await promisify(all.get).call(all, session().id)) as Session | null | undefined) : session();
      if (!stored) {
        // Saving it, here or as the response ends, would undo another tab's sign-out.
        req.session = undefined;
        throw new MfadError({ error: "INVALID_CREDENTIALS", message: "Another tab has ended the session." });
      }
      const { user, trips } = stateOf(stored.mfad);
      await write({ user, trips: updated(trips, change), owner: stored.mfad?.owner });
    },
    async renew(trips, owner) {
      await regenerate();
      renewed = true;
      if (owner !== undefined) await write({ trips, owner });
    },
    async admit(user, trips) {
      // What the app put in the session after `begin` goes along, as does the cookie's lifetime, unless it is another user's.
      const { mfad, ...kept } = session();
      await regenerate();
      try {
        if ((mfad?.owner ?? user.id) === user.id) Object.assign(session(), kept);
        await onSignIn(user);
        await write({ user, trips, owner: user.id });
      } catch (cause) {
        // express-session would otherwise save it again as the response ends.
        await regenerate();
        throw cause;
      }
    },
    whyLost() {
      if (session().cookie?.secure === true && !req.secure) {
        return (
          "it is Secure, and express-session does not set it, as Express takes these requests for plain HTTP. " +
          `Behind a proxy, have that send X-Forwarded-Proto, call app.set("trust proxy", 1)`
        );
      }
      return "make it SameSite=Lax";
    },
  };
}
