name: table
path: ???  # see docs/files.md
