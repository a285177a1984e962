PYTHON ?= python3
BIN := .venv/bin
SAMPLE := methodologies/sakugen_mkp_pozzolan/example

.PHONY: demo test test-slow lint generate docs screenshots bench

demo: .venv/installed
	$(BIN)/sakugen demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest -n auto -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The committed files that come from the declarations.
generate: .venv/installed
	$(BIN)/python -m sakugen.templates
	$(BIN)/python -m manual.references
	$(BIN)/sakugen report $(SAMPLE) --year 2025 --lang en --out reports/sample/en
	$(BIN)/sakugen report $(SAMPLE) --year 2025 --lang ja --out reports/sample/ja
	$(BIN)/sakugen plan $(SAMPLE) --lang ja --out reports/sample/ja

docs: .venv/installed-docs
	$(BIN)/python -m manual.site

screenshots: .venv/installed-dev
	$(BIN)/python -m manual.screenshots

bench: .venv/installed
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[bench]'
	$(BIN)/python -m compileall -q src methodologies
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[dev]'
	touch $@ .venv/installed .venv/installed-docs

.venv/installed-docs: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e '.[docs]'
	touch $@ .venv/installed
