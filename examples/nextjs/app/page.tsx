// A small site with its own password sign-in, which adds two-step verification
// through the hosted pages. docs/nextjs.md says how to run it.
import { mfa } from "mfad/next";
import { redirect } from "next/navigation";
import { authenticate } from "./users";

async function signIn(form: FormData) {
  "use server";
  const user = authenticate(form);
  if (!user) redirect("?wrong");
  await mfa.begin({ id: user.id, name: user.email, groups: user.teams, notifyEmail: user.email });
}

async function signOut() {
  "use server";
  await mfa.signOut();
}

export default async function Home({ searchParams }: { searchParams: Promise<{ wrong?: string }> }) {
  const user = await mfa.user();
  if (!user) return <SignIn wrong={"wrong" in (await searchParams)} />;
  return (
    <>
      <p>
        Signed in as <strong>{user.name}</strong>. Second step: <code>{user.method}</code>.
      </p>
      <p>
        <a href="mfa/settings">Two-step verification</a>
      </p>
      <form method="post" action="payout">
        <label>
          Amount <input name="amount" required />
        </label>
        <button type="submit">Pay out</button>
      </form>
      <form action={signOut}>
        <button type="submit">Sign out</button>
      </form>
    </>
  );
}

function SignIn({ wrong }: { wrong: boolean }) {
  return (
    <form action={signIn} style={{ display: "grid", gap: "1rem" }}>
      {wrong && <strong role="alert">Wrong email address or password.</strong>}
      <label>
        Email address <input name="email" type="email" autoComplete="username" required />
      </label>
      <label>
        Password <input name="password" type="password" autoComplete="current-password" required />
      </label>
      <button type="submit">Sign in</button>
    </form>
  );
}
