# Rules for experiments: problem -> .smt2 for each encoding -> result for each solver -> report.
# Set the variables and then `include $(shell semgus-run rules)`. Needs GNU Make 4.2.
#
#   PROBLEMS := $(wildcard problems/*.sl)
#   ENCODINGS := z3 plain
#   ENCODING_plain := --for z3 --no-lemmas --no-shortcut
#   SOLVERS := z3 mine
#   SOLVER_mine := my-solver --print-witness {}
#   ENCODINGS_mine := golem

SEMGUS2CHC ?= semgus2chc
SEMGUS_RUN ?= semgus-run
OUT ?= out
ENCODINGS ?= default
SOLVERS ?= z3
TIMEOUT ?= 10
MEMORY ?= 2048
ROUNDS ?= 20
REPORT_OPTIONS ?=
SEMGUS_LIMIT ?= timeout -k 1 $(TIMEOUT)
SEMGUS_Z3 ?= z3 fp.engine=spacer -model fp.print_certificate=true \
  fp.xform.slice=false fp.xform.inline_linear=false fp.xform.inline_eager=false {}

ENCODING_default ?=
$(foreach terms,tree list array int none,$(eval ENCODING_$(terms) ?= --terms $(terms)))
$(foreach target,z3 golem eldarica chc-comp,$(eval ENCODING_$(target) ?= --for $(target)))
# A solver with no command is the Z3 that comes with semgus-run.
SOLVER_z3 ?=
SOLVER_golem ?= golem -l QF_LIA -e spacer --print-witness {}
SOLVER_eldarica ?= eld -ssol -scex {}
VERSION_eldarica ?= $(if $(filter eld %/eld,$(firstword $(SOLVER_eldarica))),$(firstword $(SOLVER_eldarica)) -h)

# The encodings that solver $1 gets, all that are in use, and the solvers that get encoding $1.
semgus_encodings_of = $(or $(ENCODINGS_$1),$(ENCODINGS))
semgus_encodings := $(sort $(if $(strip $(SOLVERS)),$(foreach solver,$(SOLVERS),$(call semgus_encodings_of,$(solver))),$(ENCODINGS)))
semgus_solvers_of = $(foreach solver,$(SOLVERS),$(if $(filter $1,$(call semgus_encodings_of,$(solver))),$(solver)))

$(if $(strip $(PROBLEMS)),,$(error set PROBLEMS to the problem files before including the rules))
$(foreach name,$(semgus_encodings:%=ENCODING_%) $(SOLVERS:%=SOLVER_%),\
  $(if $(filter undefined,$(origin $(name))),$(error $(name) is not set)))

semgus_quote = '$(subst ','\'',$1)'
# Where the files of a problem go, which stays under $(OUT) when its path is absolute or goes up.
semgus_stem = $(subst ../,__/,$(patsubst /%,_/%,$1))
semgus_horn = $(OUT)/horn/$2/$(call semgus_stem,$1).smt2
semgus_result = $(OUT)/runs/$2/$3/$(call semgus_stem,$1).jsonl
semgus_each = $(foreach problem,$(sort $(PROBLEMS)),$(foreach encoding,$(semgus_encodings),$(call $1,$(problem),$(encoding))))
semgus_results = $(foreach solver,$(call semgus_solvers_of,$2),$(call semgus_result,$1,$2,$(solver)))
semgus_response = $(OUT)/cegis/$2/$3/$(call semgus_stem,$1).response
semgus_responses = $(foreach solver,$(call semgus_solvers_of,$2),$(call semgus_response,$1,$2,$(solver)))

SEMGUS_HORN := $(call semgus_each,semgus_horn)
SEMGUS_RESULTS := $(call semgus_each,semgus_results)
SEMGUS_RESPONSES := $(call semgus_each,semgus_responses)

.PHONY: semgus-report semgus-results semgus-horn semgus-cegis
semgus-report: $(OUT)/report.txt
semgus-results: $(OUT)/results.jsonl
semgus-horn: $(SEMGUS_HORN)
semgus-cegis: $(SEMGUS_RESPONSES)

# A setting is kept in a file that is rewritten only when the setting changes, so that targets can depend on it.
# $1 is the file and $2 the text. The dot keeps an empty setting apart from a missing file.
semgus_same = $(and $(findstring $1,$2),$(findstring $2,$1))
semgus_keep = $(if $(call semgus_same,$(strip $(file <$1)),$(strip . $2)),,$(file >$1,$(strip . $2)))
$(if $(wildcard $(OUT)/settings),,$(shell mkdir -p $(call semgus_quote,$(OUT)/settings)))
$(foreach name,$(semgus_encodings),$(call semgus_keep,$(OUT)/settings/encoding-$(name),$(ENCODING_$(name))))
$(foreach name,$(SOLVERS),$(call semgus_keep,$(OUT)/settings/solver-$(name),$(TIMEOUT) $(MEMORY) $(SOLVER_$(name)) $(VERSION_$(name))))
$(call semgus_keep,$(OUT)/settings/rounds,$(ROUNDS))
$(call semgus_keep,$(OUT)/settings/results,$(SEMGUS_RESULTS))
$(call semgus_keep,$(OUT)/settings/report,$(REPORT_OPTIONS))

# Every target is written under another name and then renamed, so it is whole or absent.
semgus_target = $(call semgus_quote,$@)
semgus_part = $(call semgus_quote,$@.part)
semgus_folder = @mkdir -p $(call semgus_quote,$(@D))
semgus_rename = @mv -f $(semgus_part) $(semgus_target)

define semgus_compile
$(semgus_folder)
$(SEMGUS2CHC) $(call semgus_quote,$<) $(ENCODING_$(semgus_encoding)) -o $(semgus_target) --depfile $(call semgus_quote,$@.d)
endef

# With this status bench and report say that a verdict is wrong. They have still written all that they should.
semgus_disagreement := 3

# bench splits the options into words as a shell would, so the solver's command is quoted twice.
semgus_options = $(if $(SOLVER_$(semgus_solver)),--solver $(call semgus_quote,$(SOLVER_$(semgus_solver))))
define semgus_solve
$(semgus_folder) && rm -f $(semgus_part)
$(SEMGUS_RUN) bench $(call semgus_quote,$<) --as $(call semgus_quote,$(semgus_problem)) -o $(semgus_part) --quiet \
  --timeout $(TIMEOUT) --memory $(MEMORY) --config $(call semgus_quote,$(semgus_encoding)/$(semgus_solver)=$(semgus_options)) \
  $(if $(VERSION_$(semgus_solver)),--solver-version $(call semgus_quote,$(VERSION_$(semgus_solver)))) || [ $$? = $(semgus_disagreement) ]
$(semgus_rename)
endef

# CEGIS runs the solver as a command of its own. xargs puts the file in, so that its name is never read as syntax.
semgus_command = $(or $(SOLVER_$(semgus_solver)),$(SEMGUS_Z3))
semgus_ask = printf '%s\0' "$$horn" | xargs -0 -I{} $(SEMGUS_LIMIT) $(semgus_command) $(if $(findstring {},$(semgus_command)),,{})
# decode ends with 1 if the solver gave no answer. That costs only this response, and the log says why.
define semgus_cegis
$(semgus_folder)
@stem=$(call semgus_quote,$(basename $@)); horn=$(call semgus_quote,$<); \
  rm -f $(semgus_target) "$$stem.inputs" "$$stem.proof" "$$stem.smt2"; : > "$$stem.log"; round=1; known=; \
  while :; do \
    echo "round $$round" >> "$$stem.log"; \
    $(semgus_ask) > "$$stem.answer" 2>> "$$stem.log"; \
    [ -s "$$stem.answer" ] || echo "the solver printed nothing: it failed, or reached TIMEOUT = $(TIMEOUT)" >> "$$stem.log"; \
    $(SEMGUS_RUN) decode "$$horn" "$$stem.answer" --counterexample "$$stem.inputs" --certificate "$$stem.proof" \
      > $(semgus_part) 2>> "$$stem.log"; \
    case $$? in 0) ;; 1) echo fail > $(semgus_part); break;; *) cat "$$stem.log" >&2; exit 1;; esac; \
    inputs=$$(cat "$$stem.inputs" 2> /dev/null); \
    [ "$$(cat $(semgus_part))" = fail ] && [ "$$inputs" != "$$known" ] || break; \
    [ $$round -lt $(ROUNDS) ] || { echo "stopped at ROUNDS = $(ROUNDS)" >> "$$stem.log"; break; }; \
    round=$$((round + 1)); known=$$inputs; horn=$$stem.smt2; \
    $(SEMGUS2CHC) $(call semgus_quote,$(semgus_problem)) $(ENCODING_$(semgus_encoding)) --inputs "$$stem.inputs" -o "$$horn" || exit; \
  done; \
  printf '%s: %s in round %s\n' $(semgus_target) "$$(grep -x -e fail -e infeasible $(semgus_part) || echo a program)" $$round
$(semgus_rename)
endef

# The arguments are expanded by `eval` itself, once, so that a name is never read as Make syntax.
define semgus_horn_rule
$$(call semgus_horn,$$(problem),$$(encoding)): private semgus_encoding := $$(encoding)
$$(call semgus_horn,$$(problem),$$(encoding)): $$(problem) $$(OUT)/settings/encoding-$$(encoding)
	$$(semgus_compile)
endef

define semgus_result_rule
$$(call semgus_result,$$(problem),$$(encoding),$$(solver)): private semgus_problem := $$(problem)
$$(call semgus_result,$$(problem),$$(encoding),$$(solver)): private semgus_encoding := $$(encoding)
$$(call semgus_result,$$(problem),$$(encoding),$$(solver)): private semgus_solver := $$(solver)
$$(call semgus_result,$$(problem),$$(encoding),$$(solver)): \
  $$(call semgus_horn,$$(problem),$$(encoding)) $$(OUT)/settings/solver-$$(solver)
	$$(semgus_solve)
endef

# The first round's file is the one that is compiled anyway, and so brings the problem's libraries as prerequisites.
define semgus_response_rule
$$(call semgus_response,$$(problem),$$(encoding),$$(solver)): private semgus_problem := $$(problem)
$$(call semgus_response,$$(problem),$$(encoding),$$(solver)): private semgus_encoding := $$(encoding)
$$(call semgus_response,$$(problem),$$(encoding),$$(solver)): private semgus_solver := $$(solver)
$$(call semgus_response,$$(problem),$$(encoding),$$(solver)): \
  $$(call semgus_horn,$$(problem),$$(encoding)) $$(OUT)/settings/solver-$$(solver) $$(OUT)/settings/rounds
	$$(semgus_cegis)
endef

semgus_solver_rules = $(eval $(semgus_result_rule))$(eval $(semgus_response_rule))
semgus_rules = $(eval $(semgus_horn_rule))$(foreach solver,$(call semgus_solvers_of,$(encoding)),$(semgus_solver_rules))
$(call semgus_each,semgus_rules)

# The list of results is read from its file, since it may be too long for a command line.
# By now every run has ended, so a draft is one that a killed make left, of a target that is no longer wanted.
$(OUT)/results.jsonl: $(SEMGUS_RESULTS) $(OUT)/settings/results
	@find $(call semgus_quote,$(OUT)/horn) $(call semgus_quote,$(OUT)/runs) -type f -name '*.part' -delete
	@tr ' ' '\n' < $(call semgus_quote,$(OUT)/settings/results) | sed 1d | tr '\n' '\0' | xargs -0 cat > $(semgus_part)
	$(semgus_rename)

# While verdicts disagree this fails, with the report finished. Without its setting, the next make does the same.
.PRECIOUS: $(OUT)/report.txt
$(OUT)/report.txt: $(OUT)/results.jsonl $(OUT)/settings/report
	$(SEMGUS_RUN) report $(call semgus_quote,$<) --out $(call semgus_quote,$(OUT)/report) $(REPORT_OPTIONS) > $(semgus_part); \
	  status=$$?; \
	  case $$status in 0|$(semgus_disagreement)) mv -f $(semgus_part) $(semgus_target) && cat $(semgus_target) || exit;; esac; \
	  [ $$status = 0 ] || rm -f $(semgus_part) $(call semgus_quote,$(OUT)/settings/report); \
	  exit $$status

# The libraries that each problem read. The empty rule saves Make a search for a way to remake these files.
$(SEMGUS_HORN:=.d): ;
-include $(SEMGUS_HORN:=.d)
