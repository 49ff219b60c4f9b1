# The files of the pad page, which the daemon has compiled in.
web_assets = clients/web/index.html
EXTRA_DIST += $(web_assets)
