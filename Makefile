PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo demo-map test test-blender lint schema clean

demo: .venv/demo
	$(BIN)/city-view koblenz.pack

demo-map: .venv/demo
	$(BIN)/city-pack sample build/map --sheet
	$(BIN)/city-pack build build/map/koblenz-sheet.png --drape build/map/koblenz-sheet.png -o build/map/town.pack
	$(BIN)/city-view build/map/town.pack

test: .venv/dev .venv/tools
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest --numprocesses 2 --dist loadfile

# Blender as a module pins NumPy and one version of Python, so it has an environment of its own.
test-blender: .venv/dev
	$(PYTHON) -m venv .venv/blender
	.venv/blender/bin/pip install --quiet bpy
	CITY_VIEW_BLENDER=$(CURDIR)/.venv/blender/bin/python $(BIN)/pytest tests/test_blender.py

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

# The Khronos validator, and the CityJSON schema out of its validator's wheel; see tests/checkers.py.
.venv/tools: | $(BIN)/python
	rm -rf $@.part
	$(BIN)/pip install --quiet --target $@.part --only-binary :all: --platform win_amd64 --python-version 3.10 cjvalpy==0.4.1
	npm install --silent --no-package-lock --prefix $@.part gltf-validator || echo "Without npm, the glTF validator's tests skip"
	mv $@.part $@
