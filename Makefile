# Every target does its own set-up. It needs only Python 3.11 or later and a network.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python \
	--constraint requirements.lock
APP := .venv/app-installed
DEV := .venv/dev-installed
RESEARCH := .venv/research-installed
MICROPYTHON := tools/micropython/node_modules/.package-lock.json

.PHONY: demo test lint flash bench soak train accuracy browser lock

demo: $(APP)
	$(BIN)/eupnea demo $(ARGS)

test: lint browser $(MICROPYTHON)
	$(BIN)/pytest -n 2 $(ARGS)

lint: $(DEV)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 host

flash: $(APP)
	$(BIN)/eupnea flash $(ARGS)

soak: $(APP)
	$(BIN)/python -m tools.soak $(ARGS)

bench: browser $(MICROPYTHON) $(RESEARCH)
	$(BIN)/python -m tools.bench $(ARGS)

# These two need the public recordings: see docs/accuracy.md. ENGINE=device or host remakes only
# that engine's accuracy rows.
train: $(RESEARCH)
	$(BIN)/python -m tools.training $(ARGS)

accuracy: $(RESEARCH)
	$(BIN)/python -m tools.training --missing $(ENGINE:%=--engine %)
	$(BIN)/python -m tools.accuracy $(ENGINE:%=--engine %) $(ARGS)

browser: $(DEV)
	$(BIN)/python -m tools.browser

# After changing a dependency in pyproject.toml.
lock: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate \
		--custom-compile-command "make lock" --all-extras --group dev --group research \
		pyproject.toml -o requirements.lock

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv==0.13.15

$(APP): pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) --editable .
	touch $@

$(DEV): $(APP)
	$(INSTALL) --editable ".[all]" --group dev
	touch $@

$(RESEARCH): $(APP)
	$(INSTALL) --group research
	touch $@

$(MICROPYTHON): tools/micropython/package-lock.json | $(DEV)
	PATH="$(CURDIR)/$(BIN):$$PATH" npm ci --prefix tools/micropython
