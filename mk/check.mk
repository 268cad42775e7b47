# Tests and linters. scripts/check runs them all and counts the verdicts.

UNIT_RUNS = $(patsubst obj/unit-tests/%,run-%,$(UNIT_TESTS))

check: check-unit check-tpkg

check-unit: $(UNIT_RUNS)

$(UNIT_RUNS): run-%: obj/unit-tests/%
	cd $(srcdir) && timeout 600 $(CURDIR)/$<

check-tpkg: all
	$(srcdir)/tpkg-tests/run --build .

# Only ngtcp2's headers are taken from Debian 13, so that the C library's stay this system's.
check-ngtcp2: $(patsubst %.c,obj/ngtcp2-1/%.o,$(call sources,relay/*.c))

obj/ngtcp2-1/ngtcp2:
	@mkdir -p $(@D)
	root=$$($(srcdir)/scripts/debian13 root) && cp -R "$$root/usr/include/ngtcp2" $@

obj/ngtcp2-1/%.o: $(srcdir)/%.c Makefile | obj/ngtcp2-1/ngtcp2
	@mkdir -p $(@D)
	$(CC) -isystem obj/ngtcp2-1 $(ALL_CPPFLAGS) $(ALL_CFLAGS) -O0 -Werror -MMD -MP -c -o $@ $<

# Files are found by what they are, so that no new one escapes the linters.
LINT_FILES = $(shell cd $(srcdir) && find . \( -name .git -o -name '.*_cache' -o -name 'build*' \
	-type d -o -name obj -o -name autom4te.cache -o -name corpus -o -name config.log \
	-o -name config.status -o -name configure -o -name '*~' \) -prune -o -type f -printf '%P\n' | sort)
starting_with = $(shell cd $(srcdir) && awk '/$(1)/ { print FILENAME } { nextfile }' $(LINT_FILES))
LINT_C = $(filter %.c %.h,$(LINT_FILES))
LINT_SHELL = $(call starting_with,^.!.*[\/ ](ba)?sh$$|^. shellcheck shell=)
LINT_PYTHON = $(sort $(filter %.py,$(LINT_FILES)) $(call starting_with,^.!.*python))
LINT_MAN = $(call sources,doc/*.[58] doc/*.[58].in)

lint: lint-layers lint-format lint-tidy lint-shell lint-python lint-man

lint-layers:
	cd $(srcdir) && scripts/check-layers $(call sources,$(FOLDERS) cmd)

# clang-format 14 and 19 lay out macros differently, so a release that can leave them alone does.
SKIP_MACROS = --style='{BasedOnStyle: InheritParentConfig, SkipMacroDefinitionBody: true}'
FORMAT_FLAGS = $(if $(shell clang-format --dump-config | grep SkipMacroDefinitionBody),$(SKIP_MACROS))

lint-format:
	cd $(srcdir) && clang-format $(FORMAT_FLAGS) --dry-run --Werror $(LINT_C)

lint-tidy:
	$(MAKE) $(patsubst %.c,obj/tidy/%.ok,$(filter %.c,$(LINT_C)))

obj/tidy/%.ok: $(srcdir)/%.c $(srcdir)/.clang-tidy $(wildcard $(srcdir)/*/*.h $(srcdir)/*/*/*.h) \
		| $(PARSERS) $(LEXERS)
	@mkdir -p $(@D)
	clang-tidy --quiet $< -- -std=c11 -fno-caret-diagnostics $(ALL_CPPFLAGS)
	@touch $@

lint-shell:
	cd $(srcdir) && shellcheck $(LINT_SHELL)

# mypy takes one directory at a time, since names repeat. Tests need no annotations.
lint-python:
	cd $(srcdir) && flake8 $(LINT_PYTHON)
	cd $(srcdir) && for directory in $(sort $(dir $(LINT_PYTHON))); do \
		case $$directory in *.tdir/) lax=--allow-untyped-defs ;; *) lax= ;; esac; \
		MYPYPATH=tpkg-tests/lib mypy --cache-dir=$(CURDIR)/obj/mypy $$lax \
			$$(printf '%s\n' $(LINT_PYTHON) | grep "^$$directory[^/]*$$") || exit; \
	done

lint-man:
	$(if $(LINT_MAN),cd $(srcdir) && mandoc -Tlint -Wwarning $(LINT_MAN))

.PHONY: check check-unit check-tpkg check-ngtcp2 $(UNIT_RUNS)
.PHONY: lint lint-layers lint-format lint-tidy lint-shell lint-python lint-man
