"""A falling-letter word game, played by self-paced movements (Fatourechi 2008, chapter 9)."""
