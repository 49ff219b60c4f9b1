dist_man1_MANS = docs/man/rimshot.1 docs/man/rimshotd.1
