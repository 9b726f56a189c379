"""The operator's console: a view over the commands, which run in processes of their own."""
