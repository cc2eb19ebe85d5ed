"""An import: from the files, through what was understood of them, to a problem or a running terminal."""
