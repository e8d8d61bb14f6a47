# `make bench` and `make paper CORPUS=DIR`. The Makefile that includes this sets $(BIN) and $(DEVELOP).
# Both go on from where an earlier run with the same limit and sample stopped. See docs/experiments.md.

TIMEOUT ?= 10
MEMORY ?= 2048
EVERY ?= 1
JOBS ?= 1
SCHEDULER ?=
RESULTS ?= build/$@-$(TIMEOUT)s-every$(EVERY)
SUITES ?= lia limited imperative official/regular-expressions

# The rows of the paper's Table 1. Their virtual best is its row "Total", which the rows APART are no part of.
TABLE_1 ?= fused-trees fused-lists fused-arrays vectorized-arrays individual abstract underapproximate enumerative
APART ?= default
BENCH_CONFIGS ?= default fused-trees fused-arrays

run_bench = $(BIN)/semgus-run bench --out '$(RESULTS)/results.jsonl' --timeout $(TIMEOUT) --memory $(MEMORY) \
  --every $(EVERY) $(if $(SCHEDULER),--scheduler $(SCHEDULER),--jobs $(JOBS))
run_report = $(BIN)/semgus-run report '$(RESULTS)/results.jsonl' --out '$(RESULTS)'

ifneq ($(filter paper,$(MAKECMDGOALS)),)
$(if $(CORPUS),,$(error make paper needs CORPUS=DIR, a folder with $(SUITES); see docs/experiments.md))
endif

.PHONY: bench paper

# Status 3 is a disagreement. The report is still written, and then fails in its turn.
bench: $(DEVELOP)
	$(run_bench) $(BENCH_CONFIGS:%=-c %) grammars/examples > /dev/null || [ $$? = 3 ]
	$(run_report) $(BENCH_CONFIGS:%=-c %)

paper: $(DEVELOP)
	$(run_bench) $(addprefix -c ,$(TABLE_1) $(APART)) $(foreach suite,$(SUITES),'$(CORPUS)/$(suite)') > /dev/null || [ $$? = 3 ]
	$(run_report) --wide $(TABLE_1:%=-c %) $(APART:%=--apart %)
