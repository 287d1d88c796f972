# Both `make demo` and `make test` build their own environment first.

PYTHON ?= $(shell command -v python3.11 || echo python3)
BIN := .venv/bin
READY := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
LOCKED := --require-hashes --requirement
SERVE ?= yes

.PHONY: demo test lint bench install lock

demo: install  ## Run the main job, then serve the pages. SERVE=no stops before serving.
	@$(BIN)/aferidor demo $(if $(filter no,$(SERVE)),,--serve)

test: install  ## Run the tests, with branch coverage of the calculation and the ledger.
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile --no-loadscope-reorder --cov $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install  ## Measure each piece of work beside its peer. ONLY="check ledger" picks some.
	$(BIN)/python -m tests.benchmarks $(ONLY)

install: $(READY)
	@sh deploy/system-libraries.sh $(BIN)/python
	@$(BIN)/python -m compileall -q verifier ledger templates

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Aferidor needs Python 3.11 or later. Name it with: make PYTHON=/path/to/python" >&2; exit 1; }
	@test -x $(BIN)/pip || sh deploy/system-libraries.sh $(PYTHON) venv
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@# uv installs in a tenth of the time, but only pip knows of a mirror that is set in pip.conf.
	sed -n '/^uv==/,/[^\\]$$/p' requirements.lock | $(PIP) $(LOCKED) /dev/stdin
	$(BIN)/uv pip install --quiet --python $(BIN)/python $(LOCKED) requirements.lock \
		|| $(PIP) --no-compile $(LOCKED) requirements.lock
	@# As pip does, pass over a file that is not meant for this Python.
	@$(BIN)/python -m compileall -qq -j 0 .venv/lib || true
	$(PIP) --no-deps --no-build-isolation --editable .
	touch $@

COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --generate-hashes --python-version 3.11 \
	--no-header --no-annotate

lock: $(READY)  ## After changing the dependencies in pyproject.toml.
	$(COMPILE) --extra dev --output-file requirements.lock
	$(COMPILE) --constraint requirements.lock --output-file deploy/requirements.lock
