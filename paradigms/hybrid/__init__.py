"""Two tasks under one ring of flashing buttons: attend to a button, or imagine a movement."""
