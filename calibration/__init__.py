"""From recordings to one person's model: training, validation and reports."""
