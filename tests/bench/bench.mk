# `make bench`, or `make bench PARTS="compare start" REPEATS=3`.

.PHONY: bench
bench:
	@tools/packages.sh bench
	@$(PYTHON) tests/bench/bench.py $(PARTS)
