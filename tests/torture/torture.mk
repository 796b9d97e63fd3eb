# `make torture`: random mixes of every primitive, for minutes. `make test` runs a short slice.

TORTURE_SEED ?= 1
TORTURE_BOOTS ?= 1000
# Of those, how many share the host with a spinning process on each core.
TORTURE_BUSY_BOOTS ?= 56
# Further boots, whose mixes are of forked processes.
TORTURE_FAMILY_BOOTS ?= 200
# In all the boots together, at least.
TORTURE_OPERATIONS ?= 100000000
TORTURE_JOBS ?= $(JOBS)

.PHONY: torture
torture:
	@tools/packages.sh run
	@PYTHONPATH=tests:tools $(PYTHON) -m torture.driver \
	    --seed $(TORTURE_SEED) --boots $(TORTURE_BOOTS) --family-boots $(TORTURE_FAMILY_BOOTS) \
	    --busy-boots $(TORTURE_BUSY_BOOTS) --operations $(TORTURE_OPERATIONS) --jobs $(TORTURE_JOBS)
