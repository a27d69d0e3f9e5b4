PYTHON ?= python3
OLDEST_PYTHON ?= python3.10
NEWEST_PYTHON ?= python3.14
LOWEST := pymoo==0.6.1.6 numpy==1.24.1 scipy==1.9.0 moocore==0.3.1 threadpoolctl==3.5.0 \
	joblib==1.4.0 matplotlib==3.7.0 pandas==2.1.0 cloudpickle==3.0.0 charset-normalizer==3.4.0 openpyxl==3.1.0 psutil==5.9.4 \
	jinja2==3.1.0
BIN := .venv/bin

.PHONY: demo test quick lint test-wheel test-versions test-windows notebooks paper benchmarks

demo test:
	$(PYTHON) run.py $@

quick:
	$(PYTHON) run.py test -m "not slow"

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A quick selection, which keeps CI short. `test-versions` runs them all.
test-wheel:
	TESTS="tests/core tests/models tests/operators tests/search/test_published.py tests/host/test_checkpoint*.py \
		tests/tables tests/study/test_comparison.py \
		tests/statement/test_expressions.py tests/report/test_report.py::test_a_stored_journal" \
		bash .ci/test-wheel $(PYTHON) "numpy>=2"

test-versions:
	bash .ci/test-wheel $(OLDEST_PYTHON) $(LOWEST)
	bash .ci/test-wheel $(NEWEST_PYTHON) "numpy>=2"

test-windows:
	bash .ci/test-windows

notebooks: .venv/ready
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute --inplace notebooks/*.ipynb

paper: .venv/ready
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter execute --inplace notebooks/2-paper-experiment.ipynb

benchmarks: .venv/ready
	$(BIN)/python -m pip install -q -e ".[bench]" torch
	$(BIN)/python benchmarks/calls.py
	$(BIN)/python benchmarks/quality.py
	$(BIN)/python benchmarks/real.py
	$(BIN)/python benchmarks/kinds.py
	$(BIN)/python benchmarks/own_encodings.py
	$(BIN)/python benchmarks/tasks.py
	$(BIN)/python benchmarks/formulas.py
	$(BIN)/python benchmarks/ablation.py
	$(BIN)/python benchmarks/surrogate.py
	$(BIN)/python benchmarks/campaign.py --seeds 3
	$(BIN)/python benchmarks/lab.py
	$(BIN)/python benchmarks/pools.py
	$(BIN)/python benchmarks/report.py
	$(BIN)/python benchmarks/verdicts.py
	$(BIN)/python benchmarks/speed.py

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@
