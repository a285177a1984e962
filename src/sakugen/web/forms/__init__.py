"""The web app's forms: their fields, and how a submitted form is saved."""
