# `make generated`, or `make generated SEEDS=0-4999 PARTS="auto unreduced" SHARE=1 RESUME=1`.

.PHONY: generated
generated:
	@tools/packages.sh generated
	@PYTHONPATH=tests $(PYTHON) -m generated --jobs $(JOBS) $(if $(SEEDS),--seeds $(SEEDS)) \
	    $(if $(PARTS),--parts $(PARTS)) $(if $(SHARE),--share $(SHARE)) \
	    $(if $(RESUME),--resume) $(if $(SHOW),--show)
