tidaldir = $(pkgdatadir)/clients/tidal
dist_tidal_DATA = clients/tidal/BootTidal.hs clients/tidal/examples.tidal
