# The long run of tpkg-tests/kill_random.tdir. KILL_NSD may also be debian13.

KILL_ROUNDS = 500
KILL_SEED = 1
KILL_NSD = system

kill-test: all
	rm -rf obj/kill_random.tdir
	cp -R $(srcdir)/tpkg-tests/kill_random.tdir obj/
	echo "Timeout: $$((300 + 20 * $(KILL_ROUNDS)))" >>obj/kill_random.tdir/kill_random.dsc
	KILL_ROUNDS=$(KILL_ROUNDS) KILL_SEED=$(KILL_SEED) $(srcdir)/tpkg-tests/run --build . --keep \
		--nsd $(KILL_NSD) obj/kill_random.tdir
	@grep 'rounds passed' tpkg-logs/kill_random@$(KILL_NSD)/output

.PHONY: kill-test
