PYTHON ?= python3
OUT ?= out
INSTALLER ?= uv
BIN := .venv/bin
NPM := npm install --no-package-lock --ignore-scripts --legacy-peer-deps --no-audit --no-fund --loglevel=error
MAMUSHI := .venv/mamushi/bin/mamushi --line-length 100 contracts tests/contracts/harnesses
BIOME := node_modules/.bin/biome check --error-on-warnings

# uv is several times faster than pip, but does not read pip's settings. So pip takes over where
# those name an index, and where uv fails. uv leaves compiling to Python, if Python may do that.
PIP := $(BIN)/python -m pip
UV := $(BIN)/uv pip install --python $(BIN)/python $(if $(PYTHONDONTWRITEBYTECODE),--compile-bytecode)
install = { test $(INSTALLER) = uv && ! $(PIP) config list | grep -q '\.index-url=' \
    && $(PIP) install -qq -c constraints.txt uv && $(UV) -c constraints.txt $(1) \
    || $(PIP) install -c constraints.txt $(1); } >&2

export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo explore dev test test-long bytecode npm-package format lint bench setup anvil clean

demo: .venv/installed anvil
	@$(BIN)/trustroot demo --out "$(OUT)" $(if $(DATA),--data "$(DATA)") $(ARGS)

explore:
	@$(MAKE) --no-print-directory demo ARGS="--serve $(ARGS)"

dev: .venv/installed anvil
	@$(BIN)/trustroot dev $(ARGS)

test: setup bytecode
	$(BIN)/ape test -n 2 --dist worksteal $(ARGS)

test-long: setup bytecode
	$(BIN)/ape test -n 2 -m long --dist loadfile $(ARGS)

# Tests start many processes. Where Python may not cache its bytecode, each would compile the package.
bytecode: .venv/installed
	@$(BIN)/python -m compileall -q offchain/trustroot testbed

# The package is built again whenever it is packed, so nothing in it can be stale.
npm-package: node_modules/installed
	@mkdir -p dist
	npm pack ./offchain/js --pack-destination dist --loglevel=error

format: setup .venv/mamushi
	$(BIN)/python offchain/js/abis.py
	$(BIN)/ruff format .
	$(MAMUSHI)
	$(BIOME) --write
	node offchain/js/bundle.mjs

lint: setup .venv/mamushi
	$(MAMUSHI) --check
	$(BIOME)
	$(BIN)/python offchain/js/abis.py --check
	node offchain/js/bundle.mjs --check
	node_modules/.bin/tsc --project offchain/js --noEmit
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
	@echo "Installing Python packages into .venv (only this once)" >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(call install,-e .)
	@touch $@

.venv/installed-%: .venv/installed
	@echo "Installing the $* tools" >&2
	@$(call install,-e '.[$*]')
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
	    test -d node_modules/@foundry-rs || { echo "Installing Anvil, a local chain"; $(NPM) --omit=dev; } >&2; \
	    for binary in "$(CURDIR)"/node_modules/@foundry-rs/anvil-*/bin/anvil; do \
	        if test -f "$$binary"; then chmod +x "$$binary"; ln -sf "$$binary" .venv/bin/anvil; fi; \
	    done; \
	fi
