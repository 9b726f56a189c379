"""Picking an object in a picture by P300, and outlining it by its colour (Mao et al. 2017)."""
