# `make bench`, or `make bench PARTS="compare start" REPEATS=3`.

.PHONY: bench
bench:
	@tools/packages.sh bench
	@PYTHONPATH=tools $(PYTHON) tests/bench/bench.py $(PARTS)
