scoresdir = $(pkgdatadir)/clients/scores
dist_scores_DATA = \
    clients/scores/demo.score clients/scores/groove.score clients/scores/mallets.score \
    clients/scores/weather.score

recipesdir = $(scoresdir)/recipes
dist_recipes_DATA = \
    clients/scores/recipes/bells.score clients/scores/recipes/crashes.score \
    clients/scores/recipes/drum-melody.score clients/scores/recipes/noise-drums.score \
    clients/scores/recipes/plinks.score clients/scores/recipes/snares.score \
    clients/scores/recipes/strings.score
