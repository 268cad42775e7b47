# libFuzzer targets: unit-tests/fuzz/NAME.c, with seeds in unit-tests/fuzz/corpus/NAME/.
# What a run finds stays in obj/fuzzers/; give a crash file to obj/fuzzers/NAME to see it again.

FUZZ_CC = clang
FUZZ_CFLAGS = -std=c11 -pthread -O1 -gline-tables-only -fsanitize=address,undefined \
	-fno-sanitize-recover=all
FUZZ_SECONDS = 600
FUZZ_HANG_SECONDS = 60
FUZZERS = $(patsubst unit-tests/fuzz/%.c,%,$(call sources,unit-tests/fuzz/*.c))
FUZZ_SOURCES = $(LIB_SOURCES) $(call sources,unit-tests/support/lab*.c)
FUZZ_OBJECTS = $(FUZZ_SOURCES:%.c=obj/fuzz/%.o) \
	$(patsubst obj/%.c,obj/fuzz/%.o,$(PARSERS) $(LEXERS))
FUZZ_COMPILE = $(FUZZ_CC) $(ALL_CPPFLAGS) $(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c

fuzz: $(FUZZERS:%=fuzz-%)

# The check gives it only the CPU that is left over.
fuzz-short:
	$(MAKE) fuzz FUZZ_SECONDS=2 FUZZ_HANG_SECONDS=600

$(FUZZERS:%=fuzz-%): fuzz-%: obj/fuzzers/%
	@mkdir -p $<.corpus
	ASAN_OPTIONS=quarantine_size_mb=16 $< -max_total_time=$(FUZZ_SECONDS) -max_len=4096 \
		-timeout=$(FUZZ_HANG_SECONDS) -verbosity=0 -print_final_stats=1 -artifact_prefix=$<- $<.corpus \
		$(srcdir)/unit-tests/fuzz/corpus/$*

obj/fuzzers/conf: FUZZ_LDFLAGS = -Wl,--wrap=text_file_read,--wrap=glob

$(FUZZERS:%=obj/fuzzers/%): obj/fuzzers/%: obj/fuzz/unit-tests/fuzz/%.o obj/fuzz/libnsd-catz.a
	@mkdir -p $(@D)
	$(FUZZ_CC) $(FUZZ_CFLAGS) -fsanitize=fuzzer $(FUZZ_LDFLAGS) -o $@ $^ $(LIBS) -lcmocka

obj/fuzz/libnsd-catz.a: $(FUZZ_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

obj/fuzz/%.o: $(srcdir)/%.c | $(PARSERS) $(LEXERS)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) -o $@ $<

obj/fuzz/%.o: obj/%.c | $(PARSERS) $(LEXERS)
	@mkdir -p $(@D)
	$(FUZZ_COMPILE) -o $@ $<

.PHONY: fuzz fuzz-short $(FUZZERS:%=fuzz-%)
-include $(wildcard obj/fuzz/*/*/*.d)
