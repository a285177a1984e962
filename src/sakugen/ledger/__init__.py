"""Projects, their history and their runs in SQL. At any moment a project here is also a project folder."""
