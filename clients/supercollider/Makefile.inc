quarkdir = $(pkgdatadir)/clients/supercollider
dist_quark_DATA = clients/supercollider/Rimshot.quark

quarkclassesdir = $(quarkdir)/Classes
dist_quarkclasses_DATA = \
    clients/supercollider/Classes/Rimshot.sc \
    clients/supercollider/Classes/RimshotEvent.sc

quarkhelpdir = $(quarkdir)/HelpSource/Classes
dist_quarkhelp_DATA = \
    clients/supercollider/HelpSource/Classes/Rimshot.schelp \
    clients/supercollider/HelpSource/Classes/RimshotEvent.schelp

quarkexamplesdir = $(quarkdir)/examples
dist_quarkexamples_DATA = \
    clients/supercollider/examples/groove.scd \
    clients/supercollider/examples/karplus-strong.scd \
    clients/supercollider/examples/own-sound.scd \
    clients/supercollider/examples/score.scd
