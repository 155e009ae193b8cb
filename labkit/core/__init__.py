"""Arrays, fields, masks and their measure. Nothing here knows of files, plots or Jupyter."""
