#!/usr/bin/env bash
# Installs, on Debian, whatever the tests need and this machine lacks.
# Elsewhere it says what that is.
set -euo pipefail
PATH=$PATH:/usr/sbin # Debian's place for pgbouncer and nginx

has() { command -v "$1" >/dev/null; }

missing=()
has initdb || compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null || missing+=(postgresql)
has pgbouncer || missing+=(pgbouncer)
has nginx || missing+=(nginx-light)
has patroni || missing+=(patroni python3-etcd)
has etcd || missing+=(etcd-server)
has oathtool || missing+=(oathtool)
has pskctool || missing+=(pskctool)
has zbarimg || missing+=(zbar-tools)
has kcat || missing+=(kcat)
has chromium || missing+=(chromium)
has firefox-esr || missing+=(firefox-esr)
has curl || missing+=(curl)
has sqlite3 || missing+=(sqlite3)
has jq || missing+=(jq)
has node || missing+=(nodejs)
has npm || missing+=(npm)
has gcc || missing+=(gcc libc6-dev) # for the race detector
if [[ $OSTYPE == linux* && -z $(find /usr/share/fonts -name '*.[ot]tf' -print -quit 2>/dev/null) ]]; then
	missing+=(fonts-dejavu-core)
fi
((${#missing[@]})) || exit 0

if ! grep -qsx 'ID=debian' /etc/os-release; then
	echo "The tests need these, by their Debian names: ${missing[*]}" >&2
	echo "Install them and run this again, or run 'make quick', which needs only Go." >&2
	exit 1
fi

echo "Installing ${missing[*]}" >&2
apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
((EUID == 0)) || apt=(sudo "${apt[@]}")
"${apt[@]}" update
"${apt[@]}" install -y --no-install-recommends "${missing[@]}"
