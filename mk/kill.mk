# The long run of a test that kills at random: kill_random, or produce_kills for the producer.
# KILL_NSD may also be debian13.

KILL_TEST = kill_random
KILL_ROUNDS = 500
KILL_SEED = 1
KILL_NSD = system

kill-test: all
	rm -rf obj/$(KILL_TEST).tdir
	cp -R $(srcdir)/tpkg-tests/$(KILL_TEST).tdir obj/
	echo "Timeout: $$((300 + 20 * $(KILL_ROUNDS)))" >>obj/$(KILL_TEST).tdir/$(KILL_TEST).dsc
	KILL_ROUNDS=$(KILL_ROUNDS) KILL_SEED=$(KILL_SEED) $(srcdir)/tpkg-tests/run --build . --keep \
		--nsd $(KILL_NSD) obj/$(KILL_TEST).tdir
	@grep 'rounds passed' tpkg-logs/$(KILL_TEST)@$(KILL_NSD)/output

.PHONY: kill-test
