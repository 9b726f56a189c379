"""Cued tasks, one at a time: motor imagery, rest and blinks, and the feedback that they drive."""
