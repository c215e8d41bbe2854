PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test test-slow test-posterior test-gpu lint docs benchmark

run: .venv/.installed
	$(BIN)/python -m qtrajfw $(ARGS)

test: .venv/.installed-dev
	$(BIN)/python -m pytest -n 2 --dist worksteal $(ARGS)

test-slow: .venv/.installed-dev
	$(BIN)/python -m pytest -m slow $(ARGS)

test-posterior: .venv/.installed-dev
	$(BIN)/python -m pytest -m posterior -s $(ARGS)

test-gpu: .venv/.installed-dev
	$(BIN)/python -m pytest -m gpu -s $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=plugins/example/src $(BIN)/lint-imports --no-logo

docs: .venv/.installed-dev
	$(BIN)/sphinx-build -q -W --keep-going -E docs build/manual

benchmark: .venv/.installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

# For these many packages, uv takes a third of pip's time.
.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode --editable '.[dev]'
	$(BIN)/python -m compileall -q qtrajfw plugins
	touch $@ .venv/.installed
