# Needs Python 3.11 or later and a C++17 compiler; the rest comes from PyPI into .venv.
PYTHON ?= python3
VENV := .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

NATIVE := CMakeLists.txt pyproject.toml $(shell find cpp/include cpp/src -type f)
CPP_FILES := $(shell find cpp examples -name '*.[ch]pp')
CMAKE_FLAGS ?=

.PHONY: demo test test-cpp test-python test-oldest test-packaging lint tidy format stubs docs bench bench-cpp bench-build clean

demo: $(VENV)/has-plot $(VENV)/has-excel
	$(BIN)/grapopt solve examples/data-centre.toml

test: test-cpp test-python

test-python: $(VENV)/has-test
	$(BIN)/python -m pytest

test-cpp: $(VENV)/has-test
	$(BIN)/cmake -S . -B build/tests -G Ninja -DGRAPOPT_BUILD_TESTS=ON $(CMAKE_FLAGS)
	$(BIN)/cmake --build build/tests --target grapopt-tests --parallel 2
	build/tests/grapopt-tests

test-oldest:
	PYTHON=$(PYTHON) bash .ci/oldest

test-packaging: $(VENV)/has-test
	bash .ci/packaging

lint: $(VENV)/has-lint build/stubs/grapopt/_core.pyi
	diff -u python/grapopt/_core.pyi build/stubs/grapopt || { echo "Run make stubs."; exit 1; }
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/clang-format --dry-run --Werror $(CPP_FILES)

tidy: $(VENV)/has-lint
	$(BIN)/python .ci/tidy.py

format: $(VENV)/has-lint
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP_FILES)

stubs: build/stubs/grapopt/_core.pyi
	cp $< python/grapopt

build/stubs/grapopt/_core.pyi: $(VENV)/installed $(VENV)/has-lint
	$(BIN)/pybind11-stubgen grapopt._core -o build/stubs
	$(BIN)/ruff format $@

docs: $(VENV)/has-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build

bench: bench-build $(VENV)/has-bench
	$(BIN)/python bench/run.py

bench-cpp: bench-build
	build/bench/grapopt-bench

bench-build: $(VENV)/has-test
	$(BIN)/cmake -S . -B build/bench -G Ninja
	$(BIN)/cmake --build build/bench --target grapopt-bench --parallel 2

clean:
	rm -rf build $(VENV)

$(VENV)/has-tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet scikit-build-core "pybind11>=3.0" cmake ninja
	touch $@

# Without build isolation the paths stay the same, so a rebuild compiles only what changed.
$(VENV)/installed: $(VENV)/has-tools $(NATIVE)
	@echo "Building grapopt; the first time takes about two minutes."
	$(BIN)/python -m pip install --quiet --no-build-isolation --editable .
	$(BIN)/python -m compileall -q python
	touch $@

$(VENV)/has-plot $(VENV)/has-excel $(VENV)/has-test $(VENV)/has-lint $(VENV)/has-docs $(VENV)/has-bench: $(VENV)/has-%: pyproject.toml | $(VENV)/installed
	$(BIN)/python .ci/extra.py $* | xargs -0 $(BIN)/python -m pip install --quiet
	touch $@
