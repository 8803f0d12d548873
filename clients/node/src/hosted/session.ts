import { promisify } from "node:util";
import type { State, Store, Trip, User } from "./state.js";

type Done = (error?: unknown) => void;

/** As much of express-session as is used here. */
interface Session {
  /** `pending` is a trip as the second release kept it. */
  mfad?: Partial<State> & { pending?: Trip };
  cookie?: { secure?: boolean | "auto"; sameSite?: boolean | string };
  regenerate(done: Done): void;
  save(done: Done): void;
}

export interface WithSession {
  session?: object;
  secure?: boolean;
}

export const userIn = (req: WithSession): User | undefined => (req.session as Session | undefined)?.mfad?.user;

/** Keeps a browser's state in express-session, which gets a new id at each step. */
export function sessionStore(req: WithSession, onSignIn: (user: User) => unknown): Store {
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
  async function write(state: State) {
    session().mfad = state;
    await promisify(session().save).call(session());
  }

  return {
    load() {
      const { user, pending, trips = pending ? [pending] : [] } = session().mfad ?? {};
      return { user, trips };
    },
    save: (trips) => write({ user: userIn(req), trips }),
    async renew(trips) {
      await regenerate();
      if (trips.length > 0) await write({ trips });
    },
    async admit(user, trips) {
      // What the app put in the session after `begin` goes along, as does the cookie's lifetime, unless it is another user's.
      const { mfad, ...kept } = session();
      await regenerate();
      try {
        if (!mfad?.user || mfad.user.id === user.id) Object.assign(session(), kept);
        await onSignIn(user);
        await write({ user, trips });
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
