BaseName: runner
Description: The runner fails a test that fails, hangs, leaves a process or trips a sanitizer.
NSD: any
Needs: cc
