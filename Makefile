# make run         set up .venv and open the dashboard (ARGS="log.csv --port 9000" passes flags on)
# make test        set up .venv with the test tools and run the tests (ARGS goes to pytest)
# make test-quick  about a minute of them: the core, `detect` and the doctests
# make test-spark  the tests of the Spark engine, which needs Java
# make lint        style, types and layers
# make pins        bring constraints.txt into line with pyproject.toml (needs uv)

IS_RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(IS_RECENT)' 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin
# uv, where there is one, is much quicker than pip.
UV := $(shell PATH="$(BIN):$$PATH" command -v uv)
install = $(if $(UV),$(UV) pip install --python $(BIN)/python --constraint constraints.txt $1 ||) \
	$(BIN)/python -m pip install --no-compile --constraint constraints.txt $1
# Modules are compiled as they are first used, and every start would do that again.
unexport PYTHONDONTWRITEBYTECODE
SLOW_TRIALS := $(addprefix tests/rings/,test_exports.py test_strength.py test_worlds.py)
QUICK_TESTS := $(addprefix --ignore=,$(SLOW_TRIALS)) \
	stree_core tests/tree tests/rings tests/analysis tests/export tests/test_api_result.py \
	tests/cli/test_detect.py tests/casework/test_formats.py tests/test_docs.py

.PHONY: run test test-quick test-spark lint pins

run: .venv/.run
	$(BIN)/stree app $(ARGS)

test: .venv/.dev
	@$(BIN)/python -m tests.prepare
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --ignore tests/spark $(ARGS)

test-quick: .venv/.dev
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(QUICK_TESTS) $(ARGS)

test-spark: .venv/.spark
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile tests/spark $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --quiet \
		--no-header --no-annotate --output-file constraints.txt $(ARGS)

$(BIN)/pip:
	@"$(PYTHON)" -c '$(IS_RECENT)' 2>/dev/null || { \
		echo "stree needs Python 3.11 or later. Install it, or name it: make PYTHON=/path"; exit 1; }
	"$(PYTHON)" -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,--editable .)
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(call install,--editable '.[dev]')
	@touch $@ .venv/.run

.venv/.spark: .venv/.dev
	$(call install,pyspark)
	@touch $@
