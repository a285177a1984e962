"""Read and edit attachments.csv, the index that says which file of evidence belongs to which records."""
