# `make hosts`, or `make hosts HOST=debian13`. It tries the last commit, and needs root.

.PHONY: hosts
hosts:
	@tools/packages.sh hosts $(if $(filter arm64,$(or $(HOST),arm64)),arm)
	@PYTEST_FLAGS="$(PYTEST_FLAGS)" tests/hosts/hosts.sh $(HOST)
