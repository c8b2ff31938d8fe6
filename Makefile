PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS)

BENCHMARKS := startup generator rdf_xml overhead endpoint engine linear interface explore portal preparing browser pages explain containers first_score contestants large scale huge
# rdflib needs seconds for a page of any more data than this.
FIRST_RUN := --system oxigraph --system rdflib --triples 1000 --workload portal --scenarios 1 --steps 5
COMPARED := --system oxigraph --system facet-engine

# An experiment starts six Python processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-all test-lowest lint bench constraints

# For other settings: make run ARGS="--triples 1M"
run: $(VENV)/.installed
	$(BIN)/facetmark run $(if $(ARGS),$(if $(findstring --system,$(ARGS)),,$(COMPARED)) $(ARGS),$(FIRST_RUN))

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup $(ARGS)

test-all: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup --thorough $(ARGS)

test-lowest: $(VENV)/.installed-dev
	$(BIN)/pytest -q -s --thorough tests/test_installation.py -k lowest

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-dev
	@status=0; for name in $(or $(ARGS),$(BENCHMARKS)); do \
		$(BIN)/python -m benchmarks.$$name || status=1; \
	done; exit $$status

constraints: $(VENV)/.created
	$(INSTALL) --upgrade --upgrade-strategy eager -e '.[dev]'
	sed -i.old '2,$$d' constraints.txt && rm constraints.txt.old
	$(BIN)/python -m pip freeze --exclude-editable >> constraints.txt

$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Facetmark needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.installed: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) -c constraints.txt -e .
	@touch $@

$(VENV)/.installed-dev: $(VENV)/.created pyproject.toml constraints.txt
	$(INSTALL) -c constraints.txt -e '.[dev]'
	@touch $@ $(VENV)/.installed
