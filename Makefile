export OPENBLAS_NUM_THREADS := 1
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: refresh
refresh:
	.venv/bin/python -m tools.execute $(NOTEBOOKS)
