"""Results as rows of named values: in a journal, in a pandas table, or in a user's sheet."""
