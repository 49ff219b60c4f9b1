EXTRA_DIST += debian/changelog debian/control debian/copyright debian/docs debian/rules \
    debian/rimshot.lintian-overrides debian/source/format
