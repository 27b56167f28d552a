# The steps of a target depend on their order, also under `make -j`.
.NOTPARALLEL:
.PHONY: alerts bench build chaos clean cluster-tools ecall-faults federation format fuzz generated
.PHONY: help lint package packages run setup simulation test test-long

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' Makefile

setup: packages ## Install what is missing: pnpm, packages, NATS, Redis and PostgreSQL
	@scripts/setup/servers

build: packages ## Build the command, node_modules/.bin/apnk (needs no servers)
	@scripts/bundle build

run: setup build ## Start a node with simulated vehicles, and print a link to its console (ARGS go to `apnk up`)
	@exec node_modules/.bin/apnk up --demo $(ARGS)

federation: setup build ## Start three nodes with roaming vehicles (ARGS: another folder of deploy/)
	@exec scripts/federation deploy/$(or $(ARGS),roaming)

test: setup cluster-tools build ## Run the tests (ARGS go to vitest, such as the path of any test)
	@scripts/setup/browser
	@node_modules/.bin/vitest run $(or $(ARGS),--project main)

test-long: setup cluster-tools build ## Run the tests that break, restart or install things
	@scripts/setup/browser
	@node_modules/.bin/vitest run --project long

lint: generated ## Check style, the API's definition and types
	node_modules/.bin/biome check --error-on-warnings
	scripts/pnpm --silent --filter @apnk/contracts lint
	node_modules/.bin/tsc
	node_modules/.bin/tsc --project scripts
	node_modules/.bin/tsc --project packages/console

format: packages ## Format the code and the API's definition
	node_modules/.bin/biome check --write
	scripts/pnpm --filter @apnk/contracts exec buf format --write ../../proto

bench: setup build ## Measure a node against a server that stores nothing (takes ARGS)
	@exec scripts/run test/bench/main.ts $(ARGS)

simulation: generated ## Run random federations in memory, with faults (ARGS: first seed, count)
	@exec scripts/run test/simulation/main.ts $(ARGS)

ecall-faults: setup build ## Make 10,000 emergency calls while the gateway fails and ecall is killed (ARGS: count)
	@exec scripts/run test/ecall/faults/main.ts $(ARGS)

fuzz: generated ## Feed the EGTS, MSD and SMS parsers damaged input (ARGS: seconds, first seed)
	@exec scripts/run test/fuzz/main.ts $(ARGS)

alerts: ## Check the Prometheus alert rules with promtool
	@scripts/setup/promtool
	cd deploy/monitoring && promtool check rules alerts.yaml && promtool test rules alerts.test.yaml

chaos: setup cluster-tools build ## Break two clustered nodes under load, and check that nothing is lost (takes ARGS)
	@exec scripts/run test/chaos/main.ts $(ARGS)

package: build ## Make the npm tarball, apnk-VERSION.tgz
	@npm pack --loglevel=warn

clean: ## Delete what was built; keep installed packages and any node's data
	rm -rf dist packages/*/generated apnk-*.tgz node_modules/.bin/apnk node_modules/.cache/apnk
	rm -rf packages/testkit/node_modules/.cache

packages:
	@scripts/setup/packages

cluster-tools:
	@scripts/setup/cluster-tools

generated: packages
	@scripts/bundle generate
