PYTHON ?= python3
OUT ?= out
BIN := .venv/bin
NPM := npm install --no-package-lock --ignore-scripts --legacy-peer-deps --no-audit --no-fund --loglevel=error
MAMUSHI := .venv/mamushi/bin/mamushi --line-length 100 contracts tests/contracts/harnesses
BIOME := node_modules/.bin/biome check --error-on-warnings

export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo explore dev test test-long format lint bench setup anvil clean

demo: .venv/installed anvil
	@$(BIN)/trustroot demo --out "$(OUT)" $(if $(DATA),--data "$(DATA)") $(ARGS)

explore:
	@$(MAKE) --no-print-directory demo ARGS="--serve $(ARGS)"

dev: .venv/installed anvil
	@$(BIN)/trustroot dev $(ARGS)

test: setup
	$(BIN)/ape test -n 2 $(ARGS)

test-long: setup
	$(BIN)/ape test -n 2 -m long --dist loadfile $(ARGS)

format: setup .venv/mamushi
	$(BIN)/ruff format .
	$(MAMUSHI)
	$(BIOME) --write

lint: setup .venv/mamushi
	$(MAMUSHI) --check
	$(BIOME)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: setup .venv/installed-bench
	@$(BIN)/python -m benchmarks $(ONLY)

setup: .venv/installed-dev node_modules/installed anvil

clean:
	rm -rf .venv node_modules .build out

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Trustroot needs Python 3.11 or later: pass PYTHON=path/to/python")'
	@echo "Installing Python packages into .venv (a minute or two, once)" >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(BIN)/python -m pip install -qq -c constraints.txt -e . >&2
	@touch $@

.venv/installed-%: .venv/installed
	@echo "Installing the $* tools" >&2
	@$(BIN)/python -m pip install -qq -c constraints.txt -e '.[$*]' >&2
	@touch $@

# The Vyper formatter pins a click that Ape cannot use, so it has an environment of its own.
.venv/mamushi: | .venv/installed
	@$(PYTHON) -m venv $@ && $@/bin/python -m pip install -qq mamushi==0.1.2 >&2 || { rm -rf $@; false; }

node_modules/installed: package.json
	@$(NPM) >&2
	@touch $@

# An Anvil that is already on PATH wins. Without one, and without npm, the demo falls back.
anvil: .venv/installed
	@if ! command -v anvil >/dev/null && command -v npm >/dev/null; then \
	    test -d node_modules/@foundry-rs || $(NPM) --omit=dev >&2; \
	    for binary in "$(CURDIR)"/node_modules/@foundry-rs/anvil-*/bin/anvil; do \
	        if test -f "$$binary"; then chmod +x "$$binary"; ln -sf "$$binary" .venv/bin/anvil; fi; \
	    done; \
	fi
