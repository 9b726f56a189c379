"""The RSVP speller (Acqualagna & Blankertz 2013): symbols follow each other in one place."""
