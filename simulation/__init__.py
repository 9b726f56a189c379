"""The virtual participant, who learns what a person would see and answers only through EEG."""
