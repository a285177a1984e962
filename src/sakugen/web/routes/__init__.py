"""What each address does. Those of a project are added to `access.project_router()`."""
