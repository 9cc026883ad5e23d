"""Cash flow testing: the asset-share model of the par paper, and the seriatim model."""
