"""The bundle: a zip of a report and all of its inputs, which a verifier can check offline."""
