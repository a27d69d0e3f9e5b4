"""Reading a user's spreadsheet: its file, its header, its cells, and so its rows."""
