// The example's step-up is in a route handler. This one is in a server action.
import { Client } from "mfad";
import { mfa } from "mfad/next";
import { redirect } from "next/navigation";

// The build has no MFAD_URL.
new Client();

async function close() {
  "use server";
  await mfa.confirm("account.close", { Reason: "Moving away" });
  redirect("?closed");
}

export default async function Page({ searchParams }: { searchParams: Promise<object> }) {
  await mfa.required();
  if ("closed" in (await searchParams)) return <p>Closed.</p>;
  return (
    <form action={close}>
      <button type="submit">Close the account</button>
    </form>
  );
}
