.PHONY: build node python quick test test-nextjs test-failover test-postgres-18 lint bench soak cluster demo dist

# Tools stay out of go.mod. Each lands in a directory named for its version, so
# that changing a pin installs it afresh.
GOLANGCI_LINT := bin/tools/v2.15.0/golangci-lint
GITLEAKS      := bin/tools/v8.30.1/gitleaks
OASDIFF       := bin/tools/v1.39.0/oasdiff
NFPM          := bin/tools/v2.48.0/nfpm
# Debian has neither geckodriver, which drives Firefox, nor the mail server Mailpit.
GECKODRIVER   := bin/tools/gecko-0.37/bin/geckodriver
MAILPIT       := bin/tools/mailpit-1.30/bin/mailpit
# Debian's Django is too old.
PYTHON        := bin/tools/python-3.12/bin/python

$(GOLANGCI_LINT): package := github.com/golangci/golangci-lint/v2/cmd/golangci-lint
$(GITLEAKS):      package := github.com/zricethezav/gitleaks/v8
$(OASDIFF):       package := github.com/oasdiff/oasdiff
$(NFPM):          package := github.com/goreleaser/nfpm/v2/cmd/nfpm
$(GECKODRIVER):   package := geckodriver=0.37
$(MAILPIT):       package := mailpit=1.30
$(PYTHON):        package := python=3.12 django=6.0 uvicorn pytest ruff=0.16 mypy=1.20 pip python-build hatchling pyyaml types-pyyaml

# Gin would otherwise compile and link a MessagePack library that mfad never calls.
export GOFLAGS := $(shell go env GOFLAGS) -tags=nomsgpack

NODE_MODULES := node_modules/.package-lock.json

# Runs a command beside a throw-away PostgreSQL cluster. No test may skip.
STRICT := MFAD_TEST_STRICT=1 go run ./internal/testkit/pgtest/withpostgres

build:
	CGO_ENABLED=0 go build -trimpath -o bin/mfad ./cmd/mfad

node: $(NODE_MODULES)
	npm run build --workspace clients/node

python: $(PYTHON)
	$(PYTHON) clients/python/hatch_build.py

# With -short, a test that needs more than Go skips itself. The packages that are
# left out run programs, or wait for retries.
quick:
	go test -short -p 4 ./client/... $$(go list ./internal/... | grep -v -e /delivery -e /testkit/) ./test/e2e

# RACE=1 adds the race detector, which about doubles the time.
GO_TEST := $(STRICT) go test $(if $(RACE),-race) -count=1 -timeout 45m

# The tests that need a standby, a cluster or a pooler. They mostly wait.
FAILOVER := '^TestHistory|Primary|Standby|PgBouncer'

# The slowest packages go first.
test: test-tools $(NODE_MODULES) $(GECKODRIVER) $(MAILPIT) $(PYTHON)
	npm test --workspace clients/node
	PATH="$(CURDIR)/$(dir $(GECKODRIVER)):$(CURDIR)/$(dir $(MAILPIT)):$$PATH" \
		$(GO_TEST) -p 3 -skip $(FAILOVER) ./internal/web/... ./test/... ./...

# The conformance suite for the example that must first be built.
test-nextjs: test-tools $(NODE_MODULES)
	$(GO_TEST) -tags nextjs,nomsgpack -run 'TestNextJS|TestConformance/nextjs' ./test/examples

test-failover: test-tools
	$(GO_TEST) -run $(FAILOVER) ./test/faults

# The store's tests, and the three ways to start, which are among the gates.
test-postgres-18: test-tools
	scripts/with-postgres-18.sh env $(STRICT) go test -count=1 -timeout 20m -skip '/sqlite|TestRouteAndFlowAgree' \
		./internal/store ./test/gates ./test/damage ./test/compat ./test/e2e

lint: $(GOLANGCI_LINT) $(GITLEAKS) $(OASDIFF) $(NODE_MODULES) python
	scripts/lint.sh $(GOLANGCI_LINT) $(GITLEAKS) $(OASDIFF) $(PYTHON)

bench:
	go run ./bench

# Each of the two histories runs for this long, one after the other.
SOAK := 10m
soak: test-tools
	$(STRICT) go test -count=1 -tags history,nomsgpack -v ./test/compat -run TestReleasedServer
	MFAD_SOAK=$(SOAK) $(STRICT) go test -count=1 -timeout 0 -parallel 1 -v ./test/faults -run TestHistoryHolds

cluster: build test-tools
	go run ./internal/testkit/patronitest/cluster bin/mfad

demo:
	examples/webapp/demo.sh

dist: $(NFPM) $(NODE_MODULES) $(PYTHON)
	scripts/dist.sh $(NFPM) $(PYTHON)

.PHONY: test-tools
test-tools:
	@scripts/test-tools.sh

$(NODE_MODULES): package-lock.json
	npm ci --no-audit --no-fund

$(GECKODRIVER) $(MAILPIT) $(PYTHON):
	micromamba create --yes --quiet --prefix "$(CURDIR)/$(dir $(@D))" --override-channels --channel conda-forge $(package)

bin/tools/%:
	GOBIN="$(CURDIR)/$(@D)" go install $(package)@$(notdir $(@D))
