"""Hex-o-Spell (Treder & Blankertz 2010): choose one of six discs, then one of its symbols."""
