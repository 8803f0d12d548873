#!/usr/bin/env bash
# Runs each outside checker on the project, after seeing it catch a planted
# violation: a checker that is misconfigured passes everything.
#
# Usage: scripts/lint.sh GOLANGCI-LINT GITLEAKS OASDIFF PYTHON
set -euo pipefail

root=$PWD
golangci_lint=$root/$1 gitleaks=$root/$2 oasdiff=$root/$3 python=$root/$4
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# catches 'FINDING|FINDING…' COMMAND…: the command must fail, and name each finding.
catches() {
	local findings finding output
	IFS='|' read -ra findings <<<"$1"
	shift
	if output=$("$@" 2>&1); then
		echo "$* passed a planted violation" >&2
		exit 1
	fi
	for finding in "${findings[@]}"; do
		if [[ $output != *"$finding"* ]]; then
			printf '%s\n%s did not report "%s"\n' "$output" "$*" "$finding" >&2
			exit 1
		fi
	done
}

# plant FILE TEXT
plant() {
	mkdir -p "$(dirname "$1")"
	printf '%s\n' "$2" >"$1"
}

plant_import() { plant "$1/planted.go" "package planted; import _ \"$2\""; }

# random ALPHABET LENGTH. The planted secrets are made here, so that this file holds none.
random() { head -c 4096 /dev/urandom | LC_ALL=C tr -dc "$1" | cut -c "1-$2"; }

check_go() {
	local module=github.com/mfad/mfad
	cp "$root"/{go.mod,go.sum,.golangci.yml} .
	plant internal/app/planted.go 'package planted'
	plant internal/testkit/mfatest/planted.go 'package planted'
	plant_import internal/verify crypto/aes
	plant_import internal/enroll gorm.io/gorm/logger
	plant_import internal/admin/account github.com/gin-gonic/gin
	plant_import api github.com/google/uuid
	plant_import client $module/internal/app
	plant_import cmd/mfad $module/internal/testkit/mfatest
	plant_import internal/recovery $module/internal/verify
	plant_import internal/keyring $module/internal/flow
	plant_import internal/flow net/http
	plant_import internal/store $module/internal/keyring
	plant_import internal/mfa $module/internal/store
	catches "list 'ciphers'|list 'sql'|list 'gin'|list 'api'|list 'public'|list 'test-support'|list 'store'|list 'model'|internal/verify' is not allowed from list 'layers'|list 'flow'|internal/flow' is not allowed from list 'layers'" \
		"$golangci_lint" run --allow-serial-runners --enable-only depguard --uniq-by-line=false

	local part findings="list 'no-storage'"
	rm -r internal/* cmd client
	plant internal/store/planted.go 'package planted'
	for part in enroll verify recovery signin flow credential/proof web/pages; do
		plant_import internal/$part $module/internal/store
		findings+="|internal/$part/planted.go"
	done
	catches "$findings" "$golangci_lint" run --allow-serial-runners --enable-only depguard

	plant sloppy/planted.go 'package planted; import ("fmt"; "os"); func F() { os.Chdir(fmt.Sprintf("%d", "text")) }'
	catches '(errcheck)|(gofmt)' "$golangci_lint" run --allow-serial-runners --uniq-by-line=false ./sloppy
	catches 'wrong type' go vet ./sloppy

	cd "$root"
	go vet ./...
	"$golangci_lint" run --allow-serial-runners
}

check_types() {
	plant planted.js '/** @type {number} */ export const n = "text"; export const f = (untyped) => untyped;'
	plant tsconfig.json "{\"extends\": \"$root/tsconfig.json\", \"compilerOptions\": {\"types\": []}, \"include\": [], \"files\": [\"planted.js\"]}"
	local planted=$PWD
	cd "$root"
	catches 'TS2322|TS7006' npx tsc -p "$planted"
	npx tsc -p .
	npm run --silent build --workspace clients/node
	npx tsc -p tsconfig.node.json
	npx tsc -p examples/nextjs
}

check_js() {
	local biome=("$root/node_modules/.bin/biome" ci --error-on-warnings --colors=off)
	cp "$root"/{biome.json,.gitignore} .
	# A call to mfad that nobody awaits would let a user in whatever it answers.
	plant clients/planted.ts 'async function verify() {}; verify(); export const same = (a: any) => a == 1'
	catches 'noFloatingPromises|noExplicitAny|noDoubleEquals|format' "${biome[@]}"
	cd "$root"
	"${biome[@]}"
	if grep -n '"resolved": "[a-z+]*://' package-lock.json; then
		echo "package-lock.json names a registry, which .npmrc should have left out" >&2
		exit 1
	fi
}

check_python() {
	cp "$root"/{ruff.toml,mypy.ini} .
	plant planted.py 'import os
def f(untyped): return eval( untyped )
n: int = "text"'
	catches 'F401|S307' "$python" -m ruff check planted.py
	catches 'planted.py' "$python" -m ruff format --check planted.py
	catches 'no-untyped-def|assignment' "$python" -m mypy planted.py
	cd "$root"
	"$python" -m ruff check --quiet
	"$python" -m ruff format --quiet --check
	"$python" -m mypy
}

check_secrets() {
	local scan=("$gitleaks" --config "$root/.gitleaks.toml" --no-banner --no-color --redact --verbose --log-level warn)
	local rules='mfad-api-key|mfad-master-key|webhook-secret|github-pat'
	plant leaky/notes.txt "mfad_$(random a-z2-7 77)
MFAD_MASTER_KEY=$(random A-Za-z0-9 43)=
whsec_$(random A-Za-z0-9 43)=
ghp_$(random A-Za-z0-9 36)"
	catches "$rules" "${scan[@]}" dir leaky

	# A secret that a later commit removed has leaked all the same.
	local git=(git -C leaky -c user.name=lint -c user.email=lint@example.invalid -c commit.gpgsign=false -c core.hooksPath=/dev/null)
	"${git[@]}" init -q
	"${git[@]}" add notes.txt
	"${git[@]}" commit -qm Leak
	"${git[@]}" rm -q notes.txt
	"${git[@]}" commit -qm Hide
	catches "$rules" "${scan[@]}" git leaky

	# Only what could be committed: a developer's ignored ./data holds a real key.
	mkdir tree
	(cd "$root" && git ls-files -co --exclude-standard | grep -vxFf <(echo; git ls-files -d) | tar -cf - -T -) | tar -xf - -C tree
	(cd tree && "${scan[@]}" dir .)
	"${scan[@]}" git "$root"
}

check_api() {
	local released
	sed 's|^  /v1/verify:|  /v1/moved:|' "$root/api/openapi.yaml" >planted.yaml
	for released in "$root"/test/compat/testdata/*/openapi.yaml; do
		catches api-path-removed "$oasdiff" breaking --fail-on WARN "$released" planted.yaml
		# The first release's lists of errors and methods were closed. They have gained
		# values since, which a program meets only if it uses what came with them.
		if [[ $released == */v1/* ]]; then echo 'response-property-became-not-enum info'; fi >levels.txt
		"$oasdiff" breaking --fail-on WARN --severity-levels levels.txt "$released" "$root/api/openapi.yaml"
	done
}

for check in ${CHECKS:-secrets api types js python go}; do
	echo "lint: $check"
	mkdir "$scratch/$check"
	cd "$scratch/$check"
	"check_$check"
done
