# `make demo` and `make test` set everything up, from a fresh clone on.
VENV ?= .venv
HOSTS ?= .venv-hosts
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

COMPILED := $(shell find fortran -type f) meson.build meson.options pyproject.toml
PACKAGE := $(shell find param -type f -not -name '*.pyc')

.PHONY: demo test test-oldest test-ifx test-hosts test-jax test-jcm global lint docs bench generate one-file install clean

demo: $(VENV)/package.stamp
	mixphase demo

test: $(VENV)/package.stamp $(VENV)/test-tools.stamp
	pytest -n 2 --dist loadgroup $(ARGS)

# The quick tests on the oldest versions that pyproject.toml allows, with the package as built above.
# Without google-crc32c, numcodecs prints a warning about the checksum that the oldest Zarr brings.
OLDEST := build/oldest
test-oldest: $(VENV)/package.stamp
	rm -rf $(OLDEST)
	$(BIN)/python -m venv --without-pip $(OLDEST)
	$(BIN)/python tools/oldest.py grib zarr cluster > $(OLDEST)/pins.txt
	$(BIN)/python -m pip --python $(OLDEST)/bin/python install --quiet -r $(OLDEST)/pins.txt \
		google-crc32c hypothesis mpmath psutil pytest pytest-xdist
	cp -RL "$$($(BIN)/python -c 'import mixphase; print(*mixphase.__path__)')" \
		$(OLDEST)/lib/*/site-packages
	$(OLDEST)/bin/python -m pytest -n 2 tests/cli tests/datasets tests/output tests/scheme \
		tests/evaluation/test_evaluate.py --ignore tests/cli/test_conventions.py \
		--ignore tests/scheme/test_kernel_build.py $(ARGS)

# The Fortran tests under Intel's compiler, which micromamba installs from conda-forge.
IFX := $(abspath build/ifx)
test-ifx: $(VENV)/package.stamp $(VENV)/test-tools.stamp
	test -x $(IFX)/bin/ifx || micromamba create -qy -p $(IFX) -c conda-forge ifx_impl_linux-64
	PATH="$$PATH:$(IFX)/bin" LDFLAGS=-Wl,-rpath,$(IFX)/lib LIBRARY_PATH=$(IFX)/lib \
		LD_LIBRARY_PATH=$(IFX)/lib pytest -n 2 --dist loadgroup -k ifx \
		tests/fortran tests/test_packaging.py $(ARGS)

# The global model takes as long to compile as the rest takes to run, so the two go side by side.
GLOBAL_TEST := tests/jax_hosts/test_jcm_example.py
test-hosts: $(HOSTS)/package.stamp
	$(MAKE) --no-print-directory -j2 test-jax test-jcm

test-jax: $(HOSTS)/package.stamp
	$(HOSTS)/bin/pytest tests/jax_hosts --ignore $(GLOBAL_TEST) $(ARGS)

test-jcm: $(HOSTS)/package.stamp
	$(HOSTS)/bin/pytest $(GLOBAL_TEST)

global: $(HOSTS)/package.stamp
	$(HOSTS)/bin/python examples/global_model.py $(ARGS)

lint: $(VENV)/test-tools.stamp
	ruff check .
	ruff format --check .
	mypy
	fortitude check

docs: $(VENV)/package.stamp $(VENV)/test-tools.stamp
	mkdocs build --strict

bench: $(VENV)/package.stamp
	python benchmarks/kernel.py $(ARGS)

# The Fortran library's constants, fits and argument lists, from param/mixphase.
generate: $(VENV)/build-tools.stamp
	python tools/generate

one-file:
	python3 tools/one_file.py dist/mixphase.f90

install: $(VENV)/package.stamp

clean:
	rm -rf build dist site $(VENV) $(HOSTS)

$(VENV)/build-tools.stamp: tools/system-packages.sh
	sh tools/system-packages.sh compiler
	python3 -m venv $(VENV)
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	$(BIN)/python -m pip install --quiet --group build
	touch $@

# Ninja does not see a change to an include file, so any change to the Fortran starts afresh.
$(VENV)/compiled.stamp: $(COMPILED) $(VENV)/build-tools.stamp
	rm -rf build/python
	touch $@

$(VENV)/package.stamp: $(PACKAGE) $(VENV)/compiled.stamp
	$(BIN)/python -m pip install --quiet --no-build-isolation -Cbuild-dir=build/python \
		-Csetup-args=--reconfigure .
	touch $@

$(VENV)/test-tools.stamp: pyproject.toml $(VENV)/build-tools.stamp | $(VENV)/package.stamp
	sh tools/system-packages.sh tests
	$(BIN)/python -m pip install --quiet --no-build-isolation -Cbuild-dir=build/python \
		--group test '.[all]'
	touch $@

# JAX and jcm take 1.7 GB and need no Fortran, so they get an environment of their own.
$(HOSTS)/package.stamp: $(PACKAGE) pyproject.toml meson.build
	test -d $(HOSTS) || python3 -m venv $(HOSTS)
	$(HOSTS)/bin/python -m pip install --quiet --no-compile -Csetup-args=-Dfortran=disabled \
		'.[jcm]' pytest hypothesis mpmath
	touch $@
