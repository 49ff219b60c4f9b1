include clients/cli/Makefile.inc
include clients/puredata/Makefile.inc
include clients/scores/Makefile.inc
include clients/supercollider/Makefile.inc
include clients/tidal/Makefile.inc
include clients/touchosc/Makefile.inc
include clients/web/Makefile.inc
