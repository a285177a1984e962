"""Projects, their history and their runs in SQL. Any state of a project can be exported as a folder."""
