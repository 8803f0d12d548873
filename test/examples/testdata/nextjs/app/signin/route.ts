// The example signs in by a server action. A script needs a route handler.
import { mfa } from "mfad/next";
import { authenticate } from "../users";

export async function POST(request: Request) {
  const user = authenticate(await request.formData());
  if (!user) return new Response("Wrong", { status: 403 });
  await mfa.begin({ id: user.id, name: user.email });
}
