"""An index in a file: `blocks` has the bytes, `description` their meaning, and `storing` saves and loads."""
