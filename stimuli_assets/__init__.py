"""Built-in pictures, credited in CREDITS.md, and reading a lab's own."""
