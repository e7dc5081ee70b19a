# Any Python from 3.11 on: make test PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
# Any of them alone: make bench BENCH=scaling
BENCH ?= workloads particle_check against_peers best_costs sweep ibm speed noise fidelity agreement scaling dynamic oracles qualtran_peer jobs dicke validation reading verification

.PHONY: docs gallery notebooks demo test test-long test-iqm lint bench clean

demo: .venv/.base
	$(BIN)/python examples/demo.py build/demo.svg

test: .venv/.dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

test-long: .venv/.dev
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m long --timeout 1800

test-iqm: .venv/iqm/.ready
	.venv/iqm/bin/python -m pytest -q -o addopts= tests/validation/test_iqm_client.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.docs
	rm -rf build/site build/doctrees
	$(BIN)/python -m sphinx -q --fail-on-warning -c docs -d build/doctrees . build/site
	@echo "The manual is in build/site/index.html"

gallery: .venv/.ibm
	$(BIN)/python -m layouts.draw_gallery

notebooks: .venv/.dev
	$(BIN)/python -m pytest -q --overwrite notebooks

bench: .venv/.bench
	for name in $(BENCH); do $(BIN)/python -m benchmarks.$$name || exit; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gridhwc needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.base: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

# The dev extra includes the docs extra. Most of its modules are never imported, so each is compiled on first use.
unexport PYTHONDONTWRITEBYTECODE
.venv/.dev: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e '.[dev]'
	touch $@ .venv/.docs

# IQM's client does not install beside qiskit-ibm-runtime, so it has an environment of its own.
.venv/iqm/.ready: setup.cfg | $(BIN)/python
	$(PYTHON) -m venv .venv/iqm
	.venv/iqm/bin/python -m pip install -q --no-compile -e . 'iqm-client[qiskit]>=36' hypothesis pytest pytest-timeout
	touch $@

.venv/.%: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@

clean:
	rm -rf .venv build dist *.egg-info
