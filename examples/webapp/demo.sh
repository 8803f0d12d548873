#!/usr/bin/env bash
# Runs mfad, its console and the example app on a throw-away data directory, until Ctrl-C.
# Emails and text messages are printed, and go nowhere.
# DEMO_MFAD_PORT and DEMO_APP_PORT move them from 8080 and 3000.
set -euo pipefail
cd "$(dirname "$0")/../.."

# Settings meant for a real mfad must not point the demo at its database.
unset "${!MFAD_@}"
mfad_port=${DEMO_MFAD_PORT:-8080}
app_address=127.0.0.1:${DEMO_APP_PORT:-3000}

dir=$(mktemp -d)
pids=()
clean_up() {
	trap '' INT TERM # make passes on a signal that has already arrived.
	for pid in ${pids[@]+"${pids[@]}"}; do kill "$pid" 2>/dev/null || true; done
	wait
	rm -rf "$dir"
}
trap clean_up EXIT
trap 'exit 0' INT TERM

echo "Building..." >&2
go build -o "$dir/" ./cmd/mfad ./examples/webapp ./examples/sendhook ./internal/testkit/demo

export MFAD_DATA_DIR=$dir/data
echo "Making up a month of sign-ins..." >&2
"$dir/demo" "$MFAD_DATA_DIR"

MFAD_SEND_HOOK_SECRET=whsec_$(head -c 32 /dev/urandom | base64)
export MFAD_SEND_HOOK_SECRET
mkfifo "$dir/hook"
"$dir/sendhook" 2>"$dir/hook" &
pids+=($!)
exec 3<"$dir/hook"
read -r MFAD_SEND_HOOK <&3
export MFAD_SEND_HOOK MFAD_CONFIG=$dir/policy.yaml
sed 's/countries: \[\]/countries: [US, CA, GB, DE, FR, ES, BR, IN, JP]/' config/schema_tuning.yaml >"$MFAD_CONFIG"

"$dir/mfad" tenant update default --issuer "Example App" --origin "http://$app_address" --unenrolled offer \
	--factors totp,passkey,security_key,hotp,email,sms >/dev/null
key=$("$dir/mfad" apikey create --role app --name demo)

"$dir/mfad" serve --listen "127.0.0.1:$mfad_port" 2>"$dir/log" &
pids+=($!)
until grep -q serving "$dir/log" 2>/dev/null; do
	if ! kill -0 $! 2>/dev/null; then
		cat "$dir/log" >&2
		echo "mfad did not start. If its port is taken, set DEMO_MFAD_PORT." >&2
		exit 1
	fi
	sleep 0.1
done

echo "Emails and text messages are printed here, and go nowhere." >&2
echo "Ctrl-C stops the demo and deletes its data." >&2
invitation=$("$dir/mfad" staff invite You --role owner 2>"$dir/note") || { cat "$dir/note" >&2; exit 1; }
echo "To see the console, and why user01@example.com cannot sign in, open $invitation"
MFAD_KEY=$key "$dir/webapp" --mfad-url "http://localhost:$mfad_port" --listen "$app_address" &
pids+=($!)
wait $!
