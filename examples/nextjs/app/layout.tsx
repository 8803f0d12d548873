import type { ReactNode } from "react";

export const metadata = { title: "Example App", icons: "data:," };

export default function Layout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <body style={{ maxWidth: "24rem", margin: "10vh auto", font: "1rem/1.5 system-ui, sans-serif" }}>
        <main>
          <h1>Example App</h1>
          {children}
        </main>
      </body>
    </html>
  );
}
