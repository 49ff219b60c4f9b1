EXTRA_DIST += scripts
