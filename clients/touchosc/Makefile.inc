# rimshot.tosc is committed, so that building needs no Python. layout.py writes it.
touchoscdir = $(pkgdatadir)/clients/touchosc
dist_touchosc_DATA = clients/touchosc/rimshot.tosc clients/touchosc/simple.score
EXTRA_DIST += clients/touchosc/layout.py clients/touchosc/tosc.py
