"""What a call reads beside its arguments: files, programs, variables and packages."""
