PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo demo-map test lint schema clean

demo: .venv/demo
	$(BIN)/city-view koblenz.pack

demo-map: .venv/demo
	$(BIN)/city-pack sample build/map --sheet
	$(BIN)/city-pack build build/map/koblenz-sheet.png --drape build/map/koblenz-sheet.png -o build/map/town.pack
	$(BIN)/city-view build/map/town.pack

test: .venv/dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

schema: .venv/demo
	$(BIN)/python -m pipeline.facades.schema > assets/style.schema.json

# Also empties Numba's cache, which misses edits to a function that another file's compiled code calls.
clean:
	find pipeline viewer -name __pycache__ -prune -exec rm -r {} +

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/demo
