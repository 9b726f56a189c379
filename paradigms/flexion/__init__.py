"""Cued finger flexions, and runs of counting a ball's bounces (Fatourechi 2008, chapters 2 to 7)."""
