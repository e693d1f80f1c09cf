PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PROTOC = $(BIN)/python -m grpc_tools.protoc -I protos protos/progon/v1/stand.proto

.PHONY: compiled screenshots bench-plant bench-statistics bench-agent bench-reading demo test test-fast test-engines test-gpio test-systemd lint check format protos lock wheel bundle

demo: .venv/run.ok
	@$(BIN)/progon demo $(ARGS)

# The tests start hundreds of processes. Each would compile the source again where Python is told to keep no bytecode.
compiled: .venv/dev.ok
	@$(BIN)/python -m compileall -q agent firmware_sim hub protos

test: compiled
	$(BIN)/pytest -n 2 $(ARGS)

FAST_TESTS = tests/agent/core tests/hub/campaigns tests/hub/reliability
test-fast: compiled
	$(BIN)/pytest -n 2 -q -m "not slow" $(FAST_TESTS) $(ARGS)

# The hub's tests again, on a PostgreSQL and a Mosquitto that they start themselves. ARGS=tests runs all that can be.
STORAGE_TESTS = $(addprefix tests/hub/,admin/access admin/alerts admin/backups/test_after_restore.py campaigns \
	ingest/test_group_commit.py ingest/test_intake.py server/test_api.py server/test_real_hub.py store/test_database.py)
OF_PURE_RULES = --ignore-glob='*/evidence/test_hubs_clock.py' --ignore-glob='*/evidence/test_by_hand.py'
test-engines: compiled
	$(BIN)/pytest -n 2 --outside-engines $(or $(ARGS),$(STORAGE_TESTS) $(OF_PURE_RULES))

test-gpio: .venv/dev.ok
	tests/agent/gpio/machine/run $(ARGS)

test-systemd: .venv/dev.ok
	tests/deploy/machine/run

lint: .venv/dev.ok
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy benchmarks/agent.py benchmarks/agent_stand.py benchmarks/plant.py benchmarks/plant_fleet.py benchmarks/plant_hub.py
	$(BIN)/lint-imports
	$(BIN)/buf lint protos
	$(BIN)/buf format --diff --exit-code protos
	rm -rf build/protos && mkdir -p build/protos build/mpy
	$(PROTOC) --python_out=build/protos --pyi_out=build/protos --grpc_python_out=build/protos
	@for file in build/protos/progon/v1/*; do \
		cmp $$file protos/progon/v1/$${file##*/} || { echo "Generated code is stale: run make protos"; exit 1; }; \
	done
	@for file in agent/progon_agent/__init__.py agent/progon_agent/core/*.py $(wildcard agent/progon_agent/micro/*.py); do \
		echo mpy-cross $$file; $(BIN)/mpy-cross -o build/mpy/$$(basename $$file .py).mpy $$file || exit 1; \
	done

check: lint test

screenshots: .venv/dev.ok
	$(BIN)/python scripts/screenshots.py docs/screens
	PICTURES=docs/screens $(BIN)/pytest -q tests/docs/test_tutorial.py

bench-reading: .venv/dev.ok
	$(BIN)/python benchmarks/reading.py

bench-plant: .venv/dev.ok
	$(BIN)/python benchmarks/plant.py $(ARGS)

bench-statistics: .venv/dev.ok
	$(BIN)/python benchmarks/inference.py $(ARGS)

bench-agent: .venv/dev.ok
	$(BIN)/python benchmarks/agent.py $(ARGS)

format: .venv/dev.ok
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

protos: .venv/dev.ok
	$(PROTOC) --python_out=protos --pyi_out=protos --grpc_python_out=protos

wheel: .venv/dev.ok
	$(BIN)/python -m build --no-isolation

bundle: .venv/run.ok
	@$(BIN)/python deploy/bundle.py $(ARGS)

# Needs uv on PATH. Add ARGS=--upgrade to move the pins.
LOCK = uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --generate-hashes --no-header --no-annotate
lock:
	$(LOCK) $(ARGS) --all-extras --group build --group dev -o requirements/dev.txt
	$(LOCK) $(ARGS) --group build --constraint requirements/dev.txt -o requirements/run.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Progon needs Python 3.11 or newer. Name one: make PYTHON=python3.12 ...")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/%.ok: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing $< into .venv"
	@$(PIP) --require-hashes -r $<
	@$(PIP) --no-deps --no-build-isolation --editable .
	@touch $@
