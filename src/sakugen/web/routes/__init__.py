"""The routes, one module for each part of the app. A project's routes use `access.project_router()`."""
