PYTHON ?= python3
BIN := .venv/bin
INSTALL ?= $(BIN)/pip install
EXAMPLES := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tools.manual.examples --processes 2

.PHONY: run test lint docs pictures bench

run: .venv/run-ready
	$(BIN)/thermoscape serve $(ARGS)

test: .venv/dev-ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/dev-ready
	$(EXAMPLES)
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet docs site
	@echo "The manual is in site/index.html"

pictures: .venv/dev-ready
	$(EXAMPLES) --pictures $(ARGS)

bench: .venv/dev-ready
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Thermoscape needs Python 3.11 or newer. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable .
	touch $@

.venv/dev-ready: pyproject.toml | $(BIN)/pip
	$(INSTALL) --quiet --editable '.[dev]'
	touch $@ .venv/run-ready
