# The long run of tpkg-tests/moves_random.tdir, on both releases of NSD.

MODEL_CHANGES = 1000
MODEL_SEED = 1

moves-test: all
	rm -rf obj/moves_random.tdir
	cp -R $(srcdir)/tpkg-tests/moves_random.tdir obj/
	echo "Timeout: $$((300 + 10 * $(MODEL_CHANGES)))" >>obj/moves_random.tdir/moves_random.dsc
	MODEL_CHANGES=$(MODEL_CHANGES) MODEL_SEED=$(MODEL_SEED) $(srcdir)/tpkg-tests/run --build . \
		--keep obj/moves_random.tdir
	@grep 'changes passed' tpkg-logs/moves_random@*/output

.PHONY: moves-test
