# `make demo` and `make test` set everything up, from a fresh clone on.
VENV ?= .venv
HOSTS ?= .venv-hosts
# Each command has its folder, since the make of macOS does not search a PATH that is set here.
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)

# What the Python package is made from. The tests, wrappers and C interface in fortran/ are not.
COMPILED := $(shell find fortran/src fortran/bindings/python fortran/theory -type f 2>/dev/null)
PACKAGE := $(shell find param -type f -not -name '*.pyc' 2>/dev/null) pyproject.toml meson.build
TOOLS := $(VENV)/package.stamp $(VENV)/test-tools.stamp
PYTEST := $(BIN)/pytest -n 2 --dist worksteal

.PHONY: demo check test test-matrix test-oldest test-ifx test-arm test-hosts test-jax test-jcm \
	global lint docs bench generate one-file install clean

demo: $(VENV)/package.stamp
	$(BIN)/mixphase demo

check: lint $(TOOLS)
	$(PYTEST) tests/scheme $(ARGS)

test: $(TOOLS)
	$(PYTEST) -m 'not matrix' $(ARGS)

# The Fortran under a second compiler, hosts' flags and valgrind, and the wheel.
test-matrix: $(TOOLS)
	sh tools/system-packages.sh matrix
	$(PYTEST) -m matrix -k 'not ifx' $(ARGS)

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
	$(OLDEST)/bin/python -m pytest -n 2 --dist worksteal \
		tests/cli tests/datasets tests/output tests/scheme \
		tests/evaluation/test_evaluate.py --ignore tests/cli/test_conventions.py \
		--ignore tests/scheme/test_kernel_build.py $(ARGS)

# The Fortran tests under Intel's compiler, which micromamba installs from conda-forge.
IFX := $(abspath build/ifx)
test-ifx: $(TOOLS)
	test -x $(IFX)/bin/ifx || micromamba create -qy -p $(IFX) -c conda-forge ifx_impl_linux-64
	PATH="$$PATH:$(IFX)/bin" LDFLAGS=-Wl,-rpath,$(IFX)/lib LIBRARY_PATH=$(IFX)/lib \
		LD_LIBRARY_PATH=$(IFX)/lib $(PYTEST) -k ifx tests/fortran tests/test_packaging.py $(ARGS)

# The Fortran test programs for aarch64, under qemu. On Debian it needs the packages qemu-user and
# gfortran-aarch64-linux-gnu.
test-arm: $(VENV)/build-tools.stamp
	rm -rf build/arm
	$(BIN)/meson setup build/arm --cross-file tools/aarch64.ini
	$(BIN)/meson test -C build/arm --timeout-multiplier 10 $(ARGS)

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
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/fortitude check

docs: $(TOOLS)
	$(BIN)/mkdocs build --strict

bench: $(VENV)/package.stamp
	$(BIN)/python benchmarks/kernel.py $(ARGS)

# The Fortran library's constants, fits and argument lists, from param/mixphase; then the package.
generate: $(VENV)/build-tools.stamp
	$(BIN)/python -B tools/generate
	$(MAKE) --no-print-directory install

one-file:
	python3 tools/one_file.py dist/mixphase.f90

install: $(VENV)/package.stamp

clean:
	rm -rf build dist site $(VENV) $(HOSTS)

# Make the environment $(1), unless it is there and its Python is fit.
is_fit = $(1)/bin/python -c 'import pip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
define environment
@$(call is_fit,$(1)) || { \
	export PYTHON="$(PYTHON)"; PYTHON=$$(sh tools/find-python.sh) && $(2) \
	{ test ! -f $(1)/pyvenv.cfg || rm -rf $(1); } && \
	echo "$$PYTHON -m venv $(1)" && "$$PYTHON" -m venv $(1); }
endef

# The stamps of an environment do not count if its Python is too old, or is gone.
.PHONY: unfit
UNFIT := $(shell $(call is_fit,$(VENV)) || echo unfit)

$(VENV)/build-tools.stamp: pyproject.toml $(UNFIT)
	$(call environment,$(VENV),sh tools/system-packages.sh compiler &&)
	PYTHON=$(BIN)/python sh tools/system-packages.sh compiler
	$(BIN)/python -m pip install --quiet 'pip>=25.1'
	$(BIN)/python -m pip install --quiet --group build
	touch $@

# Ninja does not see a change to an include file, so such a change starts the build afresh.
$(VENV)/includes.stamp: $(filter %.inc,$(COMPILED)) $(UNFIT) | $(VENV)/build-tools.stamp
	rm -rf $(VENV)/build
	touch $@

$(VENV)/package.stamp: $(PACKAGE) $(COMPILED) fortran/sources.txt meson.options $(VENV)/includes.stamp
	$(BIN)/python -m pip install --quiet --no-build-isolation -Cbuild-dir=$(VENV)/build \
		-Csetup-args=--reconfigure .
	touch $@

$(VENV)/test-tools.stamp: tools/system-packages.sh $(VENV)/build-tools.stamp | $(VENV)/package.stamp
	sh tools/system-packages.sh tests
	$(BIN)/python -m pip install --quiet --no-build-isolation -Cbuild-dir=$(VENV)/build \
		--group test '.[all]'
	touch $@

# JAX and jcm take 1.7 GB and need no Fortran, so they get an environment of their own.
$(HOSTS)/package.stamp: $(PACKAGE) $(shell $(call is_fit,$(HOSTS)) || echo unfit)
	$(call environment,$(HOSTS))
	$(HOSTS)/bin/python -m pip install --quiet --no-compile -Csetup-args=-Dfortran=disabled \
		'.[jcm]' pytest hypothesis mpmath
	touch $@
