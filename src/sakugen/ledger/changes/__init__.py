"""The ways to change a project in the ledger: registering, uploading and single entries."""
