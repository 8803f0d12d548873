#!/usr/bin/env bash
# Builds the Python package as a wheel in DIR.
#
# Usage: scripts/pack-python.sh DIR VERSION PYTHON
set -euo pipefail

destination=$(cd "$1" && pwd) version=$2 python=$3
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Python has its own spelling of a release candidate, and takes a commit only after a plus sign.
if [[ ! $version =~ ^[0-9.]+(-(alpha|beta|rc)\.?[0-9]+)?$ ]]; then version=${version/-/+}; fi

# It is built from a copy, so that the checkout keeps its own version.
mkdir "$scratch"/{api,clients}
cp "$root/api/openapi.yaml" "$scratch/api"
cp -R "$root/clients/python" "$scratch/clients"
cp "$root/LICENSE" "$scratch/clients/python"
sed "s/^version = .*/version = \"$version\"/" "$root/clients/python/pyproject.toml" >"$scratch/clients/python/pyproject.toml"
"$python" -m build --wheel --no-isolation --outdir "$destination" "$scratch/clients/python" >&2
