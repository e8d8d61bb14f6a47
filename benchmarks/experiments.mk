# `make bench`, `paper`, `families` and `sygus`. The Makefile that includes this sets $(BIN) and $(DEVELOP).
# Each goes on from where an earlier run with the same limit and sample stopped. See docs/experiments.md.

TIMEOUT ?= 10
MEMORY ?= 2048
EVERY ?= 1
JOBS ?= 1
SCHEDULER ?=
RESULTS ?= build/$(name)-$(TIMEOUT)s-every$(EVERY)
SUITES ?= lia limited imperative official/regular-expressions

# The rows of the paper's Table 1. Their virtual best is its row "Total", which the rows APART are no part of.
TABLE_1 ?= fused-trees fused-lists fused-arrays vectorized-arrays individual abstract underapproximate enumerative
APART ?= default
BENCH_CONFIGS ?= default fused-trees fused-arrays

name = $@
run_bench = $(BIN)/semgus-run bench --out '$(RESULTS)/results.jsonl' --timeout $(TIMEOUT) --memory $(MEMORY) \
  --every $(EVERY) $(if $(SCHEDULER),--scheduler $(SCHEDULER),--jobs $(JOBS))
run_report = $(BIN)/semgus-run report '$(RESULTS)/results.jsonl' --out '$(RESULTS)'

ifneq ($(filter paper,$(MAKECMDGOALS)),)
$(if $(CORPUS),,$(error make paper needs CORPUS=DIR, a folder with $(SUITES); see docs/experiments.md))
endif

ifneq ($(filter families sygus,$(MAKECMDGOALS)),)
$(if $(CORPUS),,$(error this needs CORPUS=DIR, a folder with one folder for each family; see docs/experiments.md))
endif

.PHONY: bench paper families sygus

# Status 3 is a disagreement. The report is still written, and then fails in its turn.
bench: $(DEVELOP)
	$(run_bench) $(BENCH_CONFIGS:%=-c %) grammars/examples > /dev/null || [ $$? = 3 ]
	$(run_report) $(BENCH_CONFIGS:%=-c %)

paper: $(DEVELOP)
	$(run_bench) $(addprefix -c ,$(TABLE_1) $(APART)) $(foreach suite,$(SUITES),'$(CORPUS)/$(suite)') > /dev/null || [ $$? = 3 ]
	$(run_report) --wide $(TABLE_1:%=-c %) $(APART:%=--apart %)

# Each folder of CORPUS is a suite, and so has its own lines in the report. cvc5 uses one core, so beside it we do too.
families sygus: name = $@-$(shell basename '$(CORPUS)')
families: CONFIGS ?= default
sygus: CONFIGS ?= default cvc5
sygus: CORES ?= 1
families sygus: $(DEVELOP)
	$(run_bench) $(CONFIGS:%=-c %) $(CORES:%=--cores %) '$(CORPUS)'/*/ > /dev/null || [ $$? = 3 ]
	$(run_report) $(CONFIGS:%=-c %)
