"""The app for proponents and verifiers: pages rendered on the server, and a small JSON API."""
