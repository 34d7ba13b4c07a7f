"""Paths, pipes, uploads and archives become local files, which are read at arm's length."""
